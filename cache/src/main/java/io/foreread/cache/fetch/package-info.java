/** Loads frames from an origin or a cache directory. */
package io.foreread.cache.fetch;
