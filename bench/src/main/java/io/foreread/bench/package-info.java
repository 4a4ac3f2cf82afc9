/** The commands of {@code bench/run}. */
package io.foreread.bench;
