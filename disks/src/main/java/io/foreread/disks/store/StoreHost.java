package io.foreread.disks.store;

import io.foreread.disks.queue.LogicalClock;
import io.foreread.disks.queue.Scheduler;
import java.nio.ByteBuffer;
import java.util.function.Consumer;
import java.util.function.IntFunction;

/**
 * What the cache directories need from the process around them.
 *
 * @param memory gives off-heap memory, which need not be zeroed
 * @param warn takes one line for the operator
 */
public record StoreHost(
    Scheduler scheduler,
    LogicalClock clock,
    StoreFile.Opener opener,
    IntFunction<ByteBuffer> memory,
    LikelyPaths paths,
    Consumer<String> warn) {}
