/** Runs background work, and queues the requests to each device. */
package io.foreread.disks.device;
