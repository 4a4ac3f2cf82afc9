/** Turns references into fetches, for a {@link io.foreread.cache.plan.PrefetchTarget}. */
package io.foreread.cache.plan;
