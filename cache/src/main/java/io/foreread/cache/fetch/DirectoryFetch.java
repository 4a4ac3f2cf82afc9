package io.foreread.cache.fetch;

import io.foreread.cache.base.Cause;
import io.foreread.cache.base.Served;
import io.foreread.cache.file.FileVersion;
import io.foreread.cache.file.Lender;
import io.foreread.cache.ram.Frame;
import io.foreread.cache.ram.Ram;
import io.foreread.disks.queue.Scheduler;
import io.foreread.disks.store.ContentKey;
import io.foreread.disks.store.Directory;
import io.foreread.disks.store.Records;
import java.nio.ByteBuffer;
import org.jspecify.annotations.Nullable;

/**
 * Reads neighbouring slots of a cache directory. Whatever could block runs on a worker, so that a
 * read can leave a hung directory behind.
 */
final class DirectoryFetch extends Fetch {
  /** No sound local disk takes this long. */
  private static final long LEAST_PATIENCE_NANOS = 500_000_000L;

  private final Directory directory;
  private final ScratchBuffers buffers;
  private int firstSlot;
  private volatile boolean reading;

  DirectoryFetch(
      Directory directory, Cause cause, Ram ram, Scheduler scheduler, ScratchBuffers buffers) {
    super(directory.device(), cause, ram, scheduler);
    this.directory = directory;
    this.buffers = buffers;
  }

  @Override
  boolean adjoins(FileVersion version, long block, @Nullable Directory other, int slot) {
    return other == directory
        && slot == firstSlot + frames.size()
        && frames.size() < buffers.strips.blocks()
        && directory.adjoinsPrevious(slot);
  }

  @Override
  void add(Frame frame, int slot) {
    firstSlot = frames.isEmpty() ? slot : firstSlot;

    frames.add(frame);
  }

  @Override
  void hurry(Lender through) {
    start();
  }

  /**
   * Has the fetch made at once: by the caller if the page cache has the slots, else by a worker.
   */
  void start() {
    if (!device().takeOver(this)) {
      return;
    }
    if (transferIfResident()) {
      finish();
    } else {
      device().handOver(this);
    }
  }

  private boolean transferIfResident() {
    ByteBuffer scratch = buffers.take(recordBytes());
    if (scratch == null) {
      return false;
    }
    try {
      boolean read = directory.readResident(firstSlot, frames.size(), scratch);
      if (read) {
        unpack(scratch);
      }
      return read;
    } finally {
      buffers.giveBack(scratch);
    }
  }

  private int recordBytes() {
    return frames.size() * Records.bytes(buffers.blockSize);
  }

  @Override
  public void transfer() {
    ByteBuffer scratch = buffers.await(recordBytes());
    if (scratch == null) {
      return;
    }
    try {
      reading = true;
      if (!directory.isResident()) {
        // Only to find out whether prefetching from it is needless.
        directory.readResident(firstSlot, 1, scratch);
      }
      directory.read(firstSlot, frames.size(), scratch);
      reading = false;
      unpack(scratch);
    } finally {
      buffers.giveBack(scratch);
    }
  }

  private void unpack(ByteBuffer scratch) {
    int record = Records.bytes(buffers.blockSize);
    bytesRead = scratch.limit();
    for (int at = 0; at < frames.size(); at++) {
      Frame frame = frames.get(at);
      // Asked only now: a write that came after the routing finds the frame in the index.
      ContentKey key = frame.version().keyFor(frame.block());
      int length =
          key == null
              ? -1
              : directory.verify(scratch, at * record, firstSlot + at, key, frame.block());
      if (length > 0) {
        frame.loaded(scratch, at * record + Records.HEADER, length);
      }
    }
  }

  @Override
  void overdue() {
    if (reading) {
      directory.fail("a read has not come back in " + patienceNanos() / 1_000_000 + " ms");
    }
  }

  @Override
  long patienceNanos() {
    return Math.max(LEAST_PATIENCE_NANOS, (long) (50 * device().gauge().latency()));
  }

  @Override
  public Served servedAs() {
    return Served.DIRECTORY;
  }

  @Override
  protected long offset() {
    return firstSlot;
  }
}
