package io.foreread.cache;

import static java.util.Objects.requireNonNull;

import io.foreread.disks.store.ContentKey;
import io.foreread.disks.store.Directory;
import io.foreread.disks.store.Records;
import java.nio.ByteBuffer;
import org.jspecify.annotations.Nullable;

/**
 * Reads neighbouring slots of a cache directory. Whatever could block runs on a worker, so that a
 * reader can leave a hung directory behind.
 */
final class DirectoryFetch extends Fetch {
  private static final long LEAST_PATIENCE_NANOS = 500_000_000L;

  private final Directory directory;
  private int firstSlot;
  private volatile boolean reading;

  DirectoryFetch(Directory directory, Cause cause, Tiers tiers) {
    super(directory.device(), cause, tiers);
    this.directory = directory;
    resident = cause == Cause.DEMAND && directory.isResident();
  }

  @Override
  boolean adjoins(FileVersion version, long block, @Nullable Directory other, int slot) {
    return other == directory
        && slot == firstSlot + frames.size()
        && frames.size() < tiers.settings().stripBlocks()
        && directory.adjoinsPrevious(slot);
  }

  @Override
  void add(Frame frame, int slot) {
    firstSlot = frames.isEmpty() ? slot : firstSlot;
    frame.fromDirectory = true;
    frames.add(frame);
  }

  @Override
  void hurry(OpenFile reader) {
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
    ByteBuffer scratch = tiers.scratch().take(recordBytes());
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
      tiers.scratch().giveBack(scratch);
    }
  }

  private int recordBytes() {
    return frames.size() * Records.bytes(tiers.blockSize());
  }

  @Override
  public void transfer() {
    ByteBuffer scratch = tiers.scratch().await(recordBytes());
    if (scratch == null) {
      return;
    }
    try {
      reading = true;
      directory.read(firstSlot, frames.size(), scratch);
      reading = false;
      unpack(scratch);
    } finally {
      tiers.scratch().giveBack(scratch);
    }
  }

  private void unpack(ByteBuffer scratch) {
    int record = Records.bytes(tiers.blockSize());
    bytesRead = scratch.limit();
    for (int at = 0; at < frames.size(); at++) {
      Frame frame = frames.get(at);
      // Asked only now: a write that came after the routing finds the frame in the index.
      ContentKey key = requireNonNull(frame.version).keyFor(frame.block);
      int length =
          key == null
              ? -1
              : directory.verify(scratch, at * record, firstSlot + at, key, frame.block);
      if (length > 0) {
        frame.slab.put(frame.offset, scratch, at * record + Records.HEADER, length);
        frame.length = length;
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
  Served servedAs() {
    return Served.DIRECTORY;
  }

  @Override
  protected long offset() {
    return firstSlot;
  }
}
