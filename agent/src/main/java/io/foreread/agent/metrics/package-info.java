/** Shows the cache's counters through Micrometer. Nothing here is loaded unless it is asked for. */
package io.foreread.agent.metrics;
