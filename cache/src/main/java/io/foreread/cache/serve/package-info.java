/** Reads that the agent answers itself, from its RAM or a cache directory. */
@NullMarked
package io.foreread.cache.serve;

import org.jspecify.annotations.NullMarked;
