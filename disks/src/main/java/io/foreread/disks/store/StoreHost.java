package io.foreread.disks.store;

import io.foreread.disks.device.JobExecutor;
import java.nio.ByteBuffer;
import java.util.function.Consumer;
import java.util.function.IntFunction;

/**
 * What the cache directories need from the process around them.
 *
 * @param memory gives off-heap memory, which need not be zeroed
 * @param warn takes a warning for the operator
 */
public record StoreHost(
    JobExecutor executor,
    StoreFile.Opener opener,
    IntFunction<ByteBuffer> memory,
    Consumer<String> warn) {}
