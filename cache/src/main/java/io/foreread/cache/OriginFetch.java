package io.foreread.cache;

import io.foreread.disks.store.Directory;
import java.io.EOFException;
import java.io.IOException;
import java.nio.ByteBuffer;
import org.jspecify.annotations.Nullable;

/** Reads neighbouring blocks of a file through one of the descriptors that are open on it. */
final class OriginFetch extends Fetch {
  private static final long LEAST_PATIENCE_NANOS = 2_000_000_000L;

  private final FileVersion version;
  private long firstBlock;
  private @Nullable Descriptor through;

  OriginFetch(FileVersion version, Cause cause, Tiers tiers) {
    super(version.file.volume.device, cause, tiers);
    this.version = version;
  }

  @Override
  boolean adjoins(FileVersion other, long block, @Nullable Directory directory, int slot) {
    int strip = tiers.settings().stripBlocks();
    // A stream's requests keep to strips; a read or a chain that straddles one stays whole.
    // A lone block takes the next along, but not in a scan, whose every later request that would
    // shift.
    boolean aligned =
        block / strip == firstBlock / strip
            || cause == Cause.DEMAND
            || cause == Cause.TABLE
            || (frames.size() < 2 && (forecast == null || !forecast.isScan()));
    return directory == null
        && other == version
        && (block == firstBlock + frames.size() || block == firstBlock - 1)
        && frames.size() < strip
        && aligned;
  }

  @Override
  void add(Frame frame, int slot) {
    frame.fromDirectory = false;
    if (frames.isEmpty() || frame.block < firstBlock) {
      firstBlock = frame.block;
      frames.add(0, frame);
    } else {
      frames.add(frame);
    }
  }

  @Override
  void hurry(OpenFile reader) {
    if (device().takeOver(this)) {
      runThrough(reader);
    }
  }

  /** Runs a fetch that the calling thread has taken over. */
  void runThrough(OpenFile reader) {
    through = reader.descriptor;
    try {
      transfer();
    } finally {
      finish();
    }
  }

  @Override
  public void transfer() {
    if (through != null) {
      load(through);
      return;
    }
    OpenFile lender = version.dropped ? null : version.file.borrow();
    if (lender != null) {
      try {
        if (version.file.freshness.mayFetch(version, lender.descriptor)) {
          load(lender.descriptor);
        }
      } finally {
        if (!lender.giveBack()) {
          // The descriptor was closed under the read, and its number may be another file's by now.
          giveUp();
        }
      }
    }
  }

  private void load(Descriptor descriptor) {
    int blockSize = tiers.blockSize();
    int bytes = (int) Math.min((long) frames.size() * blockSize, version.size - offset());
    if (bytes <= 0) {
      return;
    }
    int together = adjoiningFrames(0);
    ByteBuffer scratch = null;
    if (together < frames.size()) {
      // Without one, each run of adjoining frames costs a round trip. Only a worker may wait for
      // one.
      scratch = through == null ? tiers.scratch().await(bytes) : tiers.scratch().take(bytes);
    }
    if (scratch == null && !version.file.slowness.isPlainlySlow()) {
      for (int at = 0; at * blockSize < bytes; at++) {
        frames.get(at).touchPages(Math.min(blockSize, bytes - at * blockSize));
      }
    }
    long started = tiers.scheduler().nanoTime();
    try {
      for (int first = 0; first * blockSize < bytes; first += together) {
        together = scratch != null ? frames.size() : adjoiningFrames(first);
        int length = Math.min(together * blockSize, bytes - first * blockSize);
        Frame frame = frames.get(first);
        ByteBuffer into =
            scratch != null
                ? scratch.clear().limit(length)
                : frame.slab.slice(frame.offset, length);
        readFully(descriptor, into, offset() + (long) first * blockSize);
        bytesRead += length;
        if (first == 0) {
          version.file.observeOrigin(
              tiers.scheduler().nanoTime() - started, length, Math.max(0, device().running() - 1));
        }
      }
      for (int at = 0; at * blockSize < bytes; at++) {
        Frame frame = frames.get(at);
        int length = Math.min(blockSize, bytes - at * blockSize);
        if (scratch != null) {
          frame.slab.put(frame.offset, scratch, at * blockSize, length);
        }
        frame.length = length;
      }
      version.file.fetchSucceeded();
    } catch (IOException e) {
      // If the error is real, the program will meet it in its own read.
      bytesRead = 0;
      version.file.fetchFailed();
    } finally {
      tiers.counters().originBytes.add(cause, bytesRead);
      if (scratch != null) {
        tiers.scratch().giveBack(scratch);
      }
    }
  }

  private static void readFully(Descriptor descriptor, ByteBuffer into, long position)
      throws IOException {
    while (into.hasRemaining()) {
      if (descriptor.read(into, position + into.position()) <= 0) {
        throw new EOFException();
      }
    }
  }

  /** How many frames from this one on lie side by side in memory. */
  @SuppressWarnings("ReferenceEquality")
  private int adjoiningFrames(int first) {
    Frame start = frames.get(first);
    int count = 1;
    while (first + count < frames.size()
        && frames.get(first + count).slab == start.slab
        && frames.get(first + count).offset == start.offset + count * tiers.blockSize()) {
      count++;
    }
    return count;
  }

  @Override
  long patienceNanos() {
    return Math.max(LEAST_PATIENCE_NANOS, (long) (100 * device().gauge().latency()));
  }

  @Override
  Served servedAs() {
    return cause == Cause.DEMAND ? Served.MISS : Served.LATE;
  }

  @Override
  protected int file() {
    return (int) version.seed;
  }

  @Override
  protected long offset() {
    return firstBlock * tiers.blockSize();
  }
}
