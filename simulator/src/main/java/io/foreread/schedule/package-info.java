/**
 * The reference for several disks: the schedules of Kimbrel, Cao, Felten, Karlin and Li,
 * "Integrated Parallel Prefetching and Caching" (1996), in that paper's model.
 */
package io.foreread.schedule;
