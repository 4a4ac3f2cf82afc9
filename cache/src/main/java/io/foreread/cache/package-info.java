/**
 * Serves a read. {@link io.foreread.cache.ReadCache} is the way in, and reaches files, time and
 * threads only through its {@link io.foreread.cache.CacheHost}.
 */
package io.foreread.cache;
