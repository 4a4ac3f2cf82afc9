package io.foreread.cache.fetch;

import io.foreread.cache.base.Cause;
import io.foreread.cache.base.Counters;
import io.foreread.cache.base.Served;
import io.foreread.cache.file.Descriptor;
import io.foreread.cache.file.FileVersion;
import io.foreread.cache.file.Lender;
import io.foreread.cache.file.Staging;
import io.foreread.cache.ram.Frame;
import io.foreread.cache.ram.Ram;
import io.foreread.disks.queue.Scheduler;
import io.foreread.disks.store.Directory;
import java.io.EOFException;
import java.io.IOException;
import java.nio.ByteBuffer;
import org.jspecify.annotations.Nullable;

/** Reads neighbouring blocks of a file through one of the descriptors that are open on it. */
final class OriginFetch extends Fetch {
  /** Giving up reads the block twice, so only a request that seems lost is left behind. */
  private static final long LEAST_PATIENCE_NANOS = 2_000_000_000L;

  private final FileVersion version;
  private final Scheduler scheduler;
  private final ScratchBuffers buffers;
  private final Staging staging;
  private final Counters counters;
  private long firstBlock;
  private @Nullable Lender through;

  OriginFetch(
      FileVersion version,
      Cause cause,
      Ram ram,
      Scheduler scheduler,
      ScratchBuffers buffers,
      Staging staging,
      Counters counters) {
    super(version.file.volume.device, cause, ram, scheduler);
    this.version = version;
    this.scheduler = scheduler;
    this.buffers = buffers;
    this.staging = staging;
    this.counters = counters;
  }

  @Override
  boolean adjoins(FileVersion other, long block, @Nullable Directory directory, int slot) {
    int strip = buffers.strips.blocks();
    // A stream's requests keep to strips; a read or a chain that straddles one stays whole.
    // A lone block takes the next along, but not in a scan, whose every later request that would
    // shift.
    boolean aligned =
        block / strip == firstBlock / strip
            || cause() == Cause.DEMAND
            || cause() == Cause.TABLE
            || (frames.size() < 2 && (forecast == null || !forecast.isScan()));
    return directory == null
        && other == version
        && (block == firstBlock + frames.size() || block == firstBlock - 1)
        && frames.size() < strip
        && aligned;
  }

  @Override
  void add(Frame frame, int slot) {
    if (frames.isEmpty() || frame.block() < firstBlock) {
      firstBlock = frame.block();
      frames.add(0, frame);
    } else {
      frames.add(frame);
    }
  }

  @Override
  void hurry(Lender lender) {
    if (device().takeOver(this)) {
      runThrough(lender);
    }
  }

  /** Runs a fetch that the calling thread has taken over. */
  void runThrough(Lender lender) {
    through = lender;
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
    Lender lender = version.dropped ? null : version.file.borrow();
    if (lender != null) {
      try {
        if (version.file.freshness.mayFetch(version, lender.descriptor)) {
          load(lender);
        }
      } finally {
        if (!lender.giveBack()) {
          // The descriptor was closed under the read, and its number may be another file's by now.
          giveUp();
        }
      }
    }
  }

  private void load(Lender lender) {
    int blockSize = buffers.blockSize;
    int bytes = (int) Math.min((long) frames.size() * blockSize, version.size - offset());
    boolean staged = !lender.takesAnyOrder();
    if (bytes <= 0
        || (staged
            && !staging.stage(
                version.file, offset(), offset() + bytes, cause(), cause() == Cause.DEMAND))) {
      return;
    }
    // The pool has counted what it read.
    boolean counted = staged && cause() != Cause.DEMAND;
    int together = adjoiningFrames(0);
    ByteBuffer scratch = null;
    if (together < frames.size()) {
      // Without one, each run of adjoining frames costs a round trip. Only a worker may wait for
      // one.
      scratch = through == null ? buffers.await(bytes) : buffers.take(bytes);
    }
    if (scratch == null && !version.file.slowness.isPlainlySlow()) {
      for (int at = 0; at * blockSize < bytes; at++) {
        frames.get(at).touchPages(Math.min(blockSize, bytes - at * blockSize));
      }
    }
    long started = scheduler.nanoTime();
    try {
      for (int first = 0; first * blockSize < bytes; first += together) {
        together = scratch != null ? frames.size() : adjoiningFrames(first);
        int length = Math.min(together * blockSize, bytes - first * blockSize);
        ByteBuffer into =
            scratch != null ? scratch.clear().limit(length) : frames.get(first).room(length);
        readFully(lender.descriptor, into, offset() + (long) first * blockSize);
        bytesRead += length;
        counters.originRequests.add(cause(), counted ? 0 : 1);
        if (first == 0 && !counted) {
          version.file.observeOrigin(
              scheduler.nanoTime() - started, length, Math.max(0, device().running() - 1));
        }
      }
      for (int at = 0; at * blockSize < bytes; at++) {
        frames.get(at).loaded(scratch, at * blockSize, Math.min(blockSize, bytes - at * blockSize));
      }
      version.file.fetchSucceeded();
    } catch (IOException e) {
      // If the error is real, the program will meet it in its own read.
      bytesRead = 0;
      version.file.fetchFailed();
    } finally {
      counters.originBytes.add(cause(), counted ? 0 : bytesRead);
      if (scratch != null) {
        buffers.giveBack(scratch);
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
  private int adjoiningFrames(int first) {
    Frame start = frames.get(first);
    int count = 1;
    while (first + count < frames.size()
        && start.precedes(frames.get(first + count), count * buffers.blockSize)) {
      count++;
    }
    return count;
  }

  @Override
  long patienceNanos() {
    return Math.max(LEAST_PATIENCE_NANOS, (long) (100 * device().gauge().latency()));
  }

  @Override
  public Served servedAs() {
    return cause() == Cause.DEMAND ? Served.MISS : Served.LATE;
  }

  @Override
  protected int bytes() {
    return frames.size() * buffers.blockSize;
  }

  @Override
  protected int file() {
    return (int) version.seed;
  }

  @Override
  protected long offset() {
    return firstBlock * buffers.blockSize;
  }
}
