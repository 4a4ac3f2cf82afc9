package io.foreread.cache;

import io.foreread.disks.queue.Device;
import io.foreread.disks.queue.Request;
import io.foreread.disks.queue.Signal;
import io.foreread.disks.store.Directory;
import io.foreread.predictor.forecast.Forecast;
import java.util.ArrayList;
import java.util.List;
import java.util.function.Consumer;
import org.jspecify.annotations.Nullable;

/**
 * One request that loads frames. While it is being built it belongs to one thread, but its frames
 * are already in the index, so a reader may come to wait for it at any time.
 */
abstract class Fetch extends Request {
  final Cause cause;
  final Signal done = new Signal();
  final Tiers tiers;

  /** In the order of the device. The fetch holds them until it completes. */
  final ArrayList<Frame> frames = new ArrayList<>(4);

  @Nullable Forecast forecast;
  long lastPosition;
  double dueInTicks;
  boolean certain;

  /** Whether the blocks are of a scan that would only flush the cache if they stayed. */
  boolean passing;

  /** Whether they come from the page cache, so that keeping them would hold them twice. */
  boolean resident;

  /** Whether they take the frames of a strip that the scan has left. */
  boolean recycles;

  /** Told of the frames that were loaded, which are published by then. */
  @Nullable Consumer<List<FrameCopy>> onLoaded;

  int bytesRead;
  private volatile boolean built;
  private volatile boolean needed;

  /** Guarded by this object's monitor. */
  private boolean completed;

  Fetch(Device device, Cause cause, Tiers tiers) {
    super(device);
    this.cause = cause;
    this.tiers = tiers;
  }

  /** Whether one request could also take this block, from this place. */
  abstract boolean adjoins(
      FileVersion version, long block, @Nullable Directory directory, int slot);

  abstract void add(Frame frame, int slot);

  /** Gets the fetch under way for a reader; it may run on the calling thread, through its file. */
  abstract void hurry(OpenFile through);

  /** How long a reader waits for it before going to the origin itself. */
  abstract long patienceNanos();

  abstract Served servedAs();

  /** Called when a reader has run out of patience. */
  void overdue() {}

  /** Ends the building, and tells whether a reader is waiting already. */
  final boolean seal() {
    built = true;
    return needed;
  }

  /** Says that a reader is about to wait for it, so that its device does not drop it. */
  final void need() {
    needed = true;
  }

  /** Waits for the fetch on behalf of a reader, and tells whether it ended. */
  final boolean awaitFor(OpenFile reader) {
    // Either this thread sees the fetch built, or its builder sees it needed.
    needed = true;
    if (built) {
      hurry(reader);
    }
    if (tiers.scheduler().await(done, patienceNanos())) {
      return true;
    }
    if (built && !Thread.currentThread().isInterrupted()) {
      giveUp();
      overdue();
    }
    return false;
  }

  /** Takes the frames of an overdue fetch out of the index, so that nobody else waits for it. */
  final synchronized void giveUp() {
    for (int at = 0; !completed && at < frames.size(); at++) {
      tiers.ram().index.remove(frames.get(at));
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
    List<FrameCopy> loaded = new ArrayList<>(onLoaded == null ? 0 : frames.size());
    for (Frame frame : frames) {
      if (frame.length > 0 && frame.indexed) {
        tiers.counters().fetched.add(cause, 1);
        if (onLoaded != null) {
          loaded.add(new FrameCopy(frame));
        }
        frame.publish();
      } else {
        tiers.ram().replacement.giveBack(frame);
      }
    }
    done.raise();
    if (onLoaded != null) {
      onLoaded.accept(loaded);
    }
  }
}
