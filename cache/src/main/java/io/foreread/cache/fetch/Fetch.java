package io.foreread.cache.fetch;

import com.google.errorprone.annotations.concurrent.GuardedBy;
import io.foreread.cache.base.Cause;
import io.foreread.cache.file.FileVersion;
import io.foreread.cache.file.Lender;
import io.foreread.cache.plan.Completion;
import io.foreread.cache.ram.Frame;
import io.foreread.cache.ram.Load;
import io.foreread.cache.ram.Ram;
import io.foreread.disks.queue.Device;
import io.foreread.disks.queue.Request;
import io.foreread.disks.queue.Scheduler;
import io.foreread.disks.queue.Signal;
import io.foreread.disks.store.Directory;
import io.foreread.predictor.forecast.Forecast;
import java.util.ArrayList;
import java.util.List;
import org.jspecify.annotations.Nullable;

/**
 * One request that loads frames. While it is being built it belongs to one thread, but its frames
 * are already in the index, so a read may come to wait for it at any time.
 */
abstract class Fetch extends Request implements Load {
  /** Hears, once they can be read, of the blocks that were loaded out of so many. */
  interface Listener {
    void loaded(List<FrameCopy> blocks, int asked);
  }

  final Signal done = new Signal();

  /** In the order of the device. The fetch holds them until it completes. */
  final ArrayList<Frame> frames = new ArrayList<>(4);

  @Nullable Forecast forecast;
  long lastPosition;
  double dueInTicks;
  boolean certain;

  @Nullable Listener listener;
  Completion completion = Completion.IGNORED;
  int bytesRead;

  private final Cause cause;
  private final Ram ram;
  private final Scheduler scheduler;
  private volatile boolean built;
  private volatile boolean needed;

  @GuardedBy("this")
  private boolean completed;

  Fetch(Device device, Cause cause, Ram ram, Scheduler scheduler) {
    super(device);
    this.cause = cause;
    this.ram = ram;
    this.scheduler = scheduler;
  }

  /** Whether one request could also take this block, from this place. */
  abstract boolean adjoins(
      FileVersion version, long block, @Nullable Directory directory, int slot);

  abstract void add(Frame frame, int slot);

  /**
   * Gets the fetch under way for a read; it may run on the calling thread, through that descriptor.
   */
  abstract void hurry(Lender through);

  /** How long a read waits for it before going to the origin itself. */
  abstract long patienceNanos();

  /** Called when a read has run out of patience. */
  void overdue() {}

  @Override
  public final Cause cause() {
    return cause;
  }

  final int size() {
    return frames.size();
  }

  /** Ends the building, and tells whether a read is waiting already. */
  final boolean seal() {
    built = true;
    return needed;
  }

  @Override
  public final void need() {
    needed = true;
  }

  @Override
  public final boolean await(Lender through) {
    // Either this thread sees the fetch built, or its builder sees it needed.
    needed = true;
    if (built) {
      hurry(through);
    }
    long began = scheduler.nanoTime();
    long patience = patienceNanos();
    if (scheduler.await(done, patience)) {
      return true;
    }
    // A wait that was cut short says nothing about the device.
    if (built && scheduler.nanoTime() - began >= patience) {
      giveUp();
      overdue();
    }
    return false;
  }

  /** Takes the frames of an overdue fetch out of the index, so that nobody else waits for it. */
  final synchronized void giveUp() {
    for (int at = 0; !completed && at < frames.size(); at++) {
      ram.index.remove(frames.get(at));
    }
  }

  @Override
  protected final boolean isNeeded() {
    return needed;
  }

  @Override
  protected final boolean isWanted() {
    return forecast == null || !forecast.hasPassed(lastPosition);
  }

  @Override
  protected final int bytesRead() {
    return bytesRead;
  }

  @Override
  protected final void complete() {
    synchronized (this) {
      completed = true;
    }
    List<FrameCopy> loaded = new ArrayList<>(listener == null ? 0 : frames.size());
    long arrivedBytes = 0;
    for (Frame frame : frames) {
      FrameCopy copy = listener == null ? null : new FrameCopy(frame);
      arrivedBytes += frame.length();
      if (ram.settle(frame) && copy != null) {
        loaded.add(copy);
      }
    }
    done.raise();
    if (listener != null) {
      listener.loaded(loaded, frames.size());
    }
    completion.ended(arrivedBytes, arrivedBytes == 0 ? bytes() : 0);
  }
}
