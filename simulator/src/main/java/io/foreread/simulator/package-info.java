/** Replays traces through the cache that ships, on modelled devices and a virtual clock. */
package io.foreread.simulator;
