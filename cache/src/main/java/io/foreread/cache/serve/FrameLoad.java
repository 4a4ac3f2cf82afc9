package io.foreread.cache.serve;

import static java.util.Objects.requireNonNull;

import com.google.errorprone.annotations.concurrent.GuardedBy;
import io.foreread.cache.base.Cause;
import io.foreread.cache.base.Served;
import io.foreread.cache.file.Descriptor;
import io.foreread.cache.file.FileVersion;
import io.foreread.cache.ram.Frame;
import io.foreread.cache.ram.Load;
import io.foreread.cache.ram.Ram;
import io.foreread.disks.device.AwaitedJob;
import io.foreread.disks.device.DeviceModel;
import io.foreread.disks.device.JobExecutor;
import io.foreread.disks.device.Timeouts;
import io.foreread.disks.store.ContentKey;
import io.foreread.disks.store.Directory;
import io.foreread.disks.store.Records;
import java.io.IOException;
import java.nio.ByteBuffer;
import java.util.List;
import java.util.concurrent.CopyOnWriteArrayList;
import org.jspecify.annotations.Nullable;

/**
 * One request that loads adjoining blocks into frames, from their file or from a cache directory.
 * The frames are in the index before it is made, so other reads share it and a write can call it
 * off.
 */
final class FrameLoad extends AwaitedJob implements Load {

  /** In the order of the file. It holds them until {@link #publish}. */
  final List<Frame> frames = new CopyOnWriteArrayList<>();

  final @Nullable Directory directory;
  final FileVersion version;
  private final Cause cause;
  private final int firstSlot;
  private final Ram ram;
  private final ScratchBuffers buffers;
  private final JobExecutor executor;
  private final int blockSize;

  @GuardedBy("this")
  private boolean published;

  /** Whether all frames had got their bytes then. */
  private volatile boolean complete;

  FrameLoad(
      BlockCache cache,
      FileVersion version,
      Cause cause,
      @Nullable Directory directory,
      int firstSlot) {
    this.version = version;
    this.cause = cause;
    this.directory = directory;
    this.firstSlot = firstSlot;
    this.ram = cache.ram;
    this.buffers = cache.buffers;
    this.executor = cache.executor;
    this.blockSize = cache.blockSize;
  }

  /**
   * Reads from the file, and returns how many bytes have come. If an error is real, the program
   * will meet it in its own read.
   */
  int readOrigin(Descriptor through) {
    long from = frames.get(0).block() * blockSize;
    int bytes = (int) Math.max(0, Math.min((long) frames.size() * blockSize, version.size - from));
    ByteBuffer scratch = buffers.take(bytes);
    try {
      long began = executor.nanoTime();
      if (!version.file.read(through, scratch.clear().limit(bytes), from)) {
        return 0;
      }
      version.file.observeOrigin(executor.nanoTime() - began, bytes, version.file.requests);
      version.file.volume.device.recordMean(executor.nanoTime() - began);
      for (int at = 0; at * blockSize < bytes; at++) {
        frames.get(at).loaded(scratch, at * blockSize, Math.min(blockSize, bytes - at * blockSize));
      }
      return bytes;
    } catch (IOException e) {
      return 0;
    } finally {
      buffers.release(scratch);
    }
  }

  /**
   * Reads from the directory, and tells whether it did. Without {@code mayBlock}, only what the
   * page cache has is read.
   */
  boolean readDirectory(boolean mayBlock) {
    Directory from = requireNonNull(directory);
    int record = Records.bytes(blockSize);
    ByteBuffer scratch = buffers.take(frames.size() * record);
    try {
      if (!(scratch.isDirect() && from.readResident(firstSlot, frames.size(), scratch))) {
        if (!mayBlock) {
          return false;
        }
        from.read(firstSlot, frames.size(), scratch);
      }
      for (int at = 0; at < frames.size(); at++) {
        Frame frame = frames.get(at);
        // Asked only now: a write that came after the directory was chosen finds the frame in the
        // index.
        ContentKey key = version.keyFor(frame.block());
        int length =
            key == null
                ? -1
                : from.verify(scratch, at * record, firstSlot + at, key, frame.block());
        if (length > 0) {
          frame.loaded(scratch, at * record + Records.HEADER, length);
        }
      }
      return true;
    } finally {
      buffers.release(scratch);
    }
  }

  /** As a job it reads from the directory, so that a read can leave a hung one behind. */
  @Override
  public void transfer() {
    readDirectory(true);
  }

  @Override
  public void finish() {
    publish();
  }

  @Override
  public boolean isDeviceWork() {
    return true;
  }

  /** Lets the frames be read, frees those that got no bytes, and tells whether all did. */
  boolean publish() {
    synchronized (this) {
      if (published) {
        return complete;
      }
      published = true;
    }
    boolean all = true;
    for (Frame frame : frames) {
      all &= frame.length() > 0;
      ram.settle(frame);
    }
    complete = all;
    done.raise();
    return all;
  }

  /**
   * Takes its frames out of the index, so that their bytes are never used and nobody else waits for
   * them.
   */
  synchronized void abandon() {
    for (int at = 0; !published && at < frames.size(); at++) {
      ram.index.remove(frames.get(at));
    }
  }

  @Override
  public boolean await() {
    DeviceModel device = directory != null ? directory.device() : version.file.volume.device;
    // Giving up on the origin reads a block twice, so that gets longer.
    long timeout =
        Math.max(
            directory != null ? Timeouts.OPTIONAL_WAIT : Timeouts.CALL,
            (long) (100 * device.latency()));
    long began = executor.nanoTime();
    // A wait that was cut short says nothing about the device.
    if (!executor.await(done, timeout) && executor.nanoTime() - began >= timeout) {
      abandon();
      if (directory != null) {
        directory.fail("a read has not come back in " + timeout / 1_000_000 + " ms");
      }
    }
    return done.isRaised();
  }

  @Override
  public Cause cause() {
    return cause;
  }

  @Override
  public Served servedAs() {
    return directory != null ? Served.DIRECTORY : cause == Cause.DEMAND ? Served.MISS : Served.LATE;
  }
}
