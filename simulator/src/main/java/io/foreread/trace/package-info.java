/**
 * Traces of reads and writes: Foreread's own format, other people's, and the text that they come
 * in.
 */
package io.foreread.trace;
