/** What every part of the cache shares: its settings and its counters. */
package io.foreread.cache.base;
