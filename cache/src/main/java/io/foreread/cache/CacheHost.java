package io.foreread.cache;

import io.foreread.cache.file.Origins;
import io.foreread.disks.device.JobExecutor;
import io.foreread.disks.store.StoreFile;
import java.nio.ByteBuffer;
import java.util.function.Consumer;
import java.util.function.IntFunction;

/**
 * All that the cache needs from the process around it.
 *
 * @param memory gives off-heap memory, which need not be zeroed and should cost nothing until it is
 *     touched; it stays valid for as long as the buffer is reachable
 * @param frameMemory the same for the bytes of blocks, which a simulation need not keep apart
 * @param warn takes a warning for the operator
 * @param loadServing loads the classes that serving needs, so that no read has to
 */
public record CacheHost(
    JobExecutor executor,
    Origins origins,
    StoreFile.Opener directories,
    IntFunction<ByteBuffer> memory,
    IntFunction<ByteBuffer> frameMemory,
    Consumer<String> warn,
    Runnable loadServing) {}
