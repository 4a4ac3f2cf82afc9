package io.foreread.cache.serve;

import static java.util.Objects.requireNonNull;

import io.foreread.cache.base.CacheSettings;
import io.foreread.cache.file.FileVersion;
import io.foreread.cache.ram.Frame;
import io.foreread.disks.device.JobExecutor;
import io.foreread.disks.store.ContentKey;
import io.foreread.disks.store.Directory;
import io.foreread.disks.store.Records;
import java.nio.ByteBuffer;
import java.util.concurrent.atomic.AtomicBoolean;
import java.util.function.IntFunction;
import org.jspecify.annotations.Nullable;

/**
 * Serves a block straight from a directory whose file the page cache holds. A frame would only hold
 * it twice. Each thread keeps the record that it read last, for the next step through the same
 * block.
 */
final class StoredHits {
  /** More threads than this share records, and take a frame when they meet. */
  private static final int RECORDS = 8;

  /** One thread's record, from {@link #take} to {@link #release}. */
  static final class Held {
    private final AtomicBoolean taken = new AtomicBoolean();
    private @Nullable ByteBuffer bytes;
    private @Nullable FileVersion version;
    private long block;
    private int length;

    /** Whether it has a block's bytes, and those have not been written since. */
    boolean has(FileVersion of, long number) {
      return version == of && block == number && of.keyFor(number) != null;
    }

    /** Copies into an array, a buffer or nothing, and tells whether it could. */
    boolean copyTo(@Nullable Object into, int index, int from, int count) {
      return from + count <= length
          && Frame.copy(requireNonNull(bytes), Records.HEADER + from, into, index, count);
    }

    void release() {
      taken.set(false);
    }
  }

  private final Held[] records = new Held[RECORDS];
  private final JobExecutor executor;
  private final IntFunction<ByteBuffer> memory;
  private final int recordBytes;

  StoredHits(CacheSettings settings, JobExecutor executor, IntFunction<ByteBuffer> memory) {
    this.executor = executor;
    this.memory = memory;
    this.recordBytes = Records.bytes(settings.blockSize());
    for (int at = 0; at < RECORDS; at++) {
      records[at] = new Held();
    }
  }

  /** Null if another thread has it. */
  @Nullable Held take() {
    Held record = records[(int) executor.threadId() & (RECORDS - 1)];
    return record.taken.compareAndSet(false, true) ? record : null;
  }

  /** Reads and checks a block, if that cannot mean waiting for a disk. */
  boolean load(
      Held record, @Nullable Directory directory, FileVersion version, ContentKey key, long block) {
    int slot =
        directory == null || !directory.isResident()
            ? Directory.ABSENT
            : directory.find(key, block);
    if (directory == null || slot == Directory.ABSENT) {
      return false;
    }
    ByteBuffer bytes = record.bytes != null ? record.bytes : memory.apply(recordBytes);
    record.bytes = bytes;
    record.version = null;

    record.length =
        directory.readResident(slot, 1, bytes) ? directory.verify(bytes, 0, slot, key, block) : -1;
    if (record.length > 0) {
      record.version = version;
      record.block = block;
    }
    return record.has(version, block);
  }
}
