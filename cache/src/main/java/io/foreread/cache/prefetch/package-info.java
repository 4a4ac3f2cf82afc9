/**
 * The queue that decides every prefetch, its price and budget, and the sinks that make the
 * requests.
 */
@NullMarked
package io.foreread.cache.prefetch;

import org.jspecify.annotations.NullMarked;
