/**
 * Moves blocks to and from devices: the queues in front of each {@link io.foreread.disks.Device},
 * and the cache directories of a {@link io.foreread.disks.BlockStore}.
 */
package io.foreread.disks;
