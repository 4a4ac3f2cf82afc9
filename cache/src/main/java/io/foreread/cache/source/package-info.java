/** What proposes prefetches: forecasts, hot ranges, the hot set and preloaded files. */
@NullMarked
package io.foreread.cache.source;

import org.jspecify.annotations.NullMarked;
