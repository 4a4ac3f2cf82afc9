package io.foreread.cache;

import static java.util.Objects.requireNonNull;

import io.foreread.cache.base.Route;
import io.foreread.cache.file.CachedFile;
import io.foreread.cache.file.Descriptor;
import io.foreread.cache.file.Lender;
import io.foreread.cache.file.Patience;
import io.foreread.cache.file.SlownessDetector;
import io.foreread.cache.plan.Bookkeeper;
import io.foreread.disks.queue.Scheduler;
import io.foreread.disks.queue.Signal;
import java.io.IOException;
import java.nio.ByteBuffer;
import java.util.function.Supplier;
import org.jspecify.annotations.Nullable;

/**
 * The reads of one descriptor that only the kernel can answer: transfers, page faults and native
 * reads. They become references like any other, and their prefetches go to the page cache.
 */
public final class KernelReads {
  /** The result of {@link #beforeTransfer} if the transfer's time says nothing about the file. */
  private static final long AT_HAND = Long.MIN_VALUE;

  /**
   * Two stalls are evidence enough before a transfer this long, which would otherwise go by
   * unaided.
   */
  private static final long LONG_BYTES = 1 << 20;

  /** Once a file has proved to be in the page cache, one short transfer in so many is looked at. */
  private static final int SAMPLING = 16;

  /**
   * One this long is worth holding back until the agent is ready, and the mount has been measured.
   */
  private static final long VERY_LONG_BYTES = 16 << 20;

  private static final long MEASURING_NANOS = 1_000_000_000L;

  private final Readiness readiness;
  private final CachedFile file;
  private final Descriptor descriptor;
  private final Trail trail;

  private final Bookkeeper books;
  private final Scheduler scheduler;
  private final ByteBuffer sink;

  /** Gives null while the file is not slow. */
  private final Supplier<@Nullable Watcher> engaged;

  private @Nullable Watcher watcher;
  private int transfers;
  private int probesLeft = 4;

  /** What the watcher has said of the latest read. Racy, as it only steers. */
  private boolean wasRead;

  KernelReads(
      Lender lender,
      Trail trail,
      Readiness readiness,
      Bookkeeper books,
      ByteBuffer sink,
      Supplier<@Nullable Watcher> engaged) {
    this.file = lender.file;
    this.descriptor = lender.descriptor;
    this.trail = trail;
    this.readiness = readiness;

    this.books = books;
    this.scheduler = books.scheduler();
    this.sink = sink;
    this.engaged = engaged;
  }

  /** Whether the file is slow enough for its reads to be worth telling of. */
  public boolean isEngaged() {
    Watcher now = engaged.get();
    if (now != null) {
      watcher = now;
    }
    return now != null;
  }

  /** Once the file has been engaged. */
  private Watcher watcher() {
    return requireNonNull(watcher);
  }

  /**
   * A transfer also waits for its receiver, so its first byte is read beforehand: only if that
   * stalls is its time put down to the file. The result goes to {@link #afterTransfer}.
   *
   * @param whole whether the call will take all that it asks for, as one to a socket need not
   */
  public long beforeTransfer(long position, long length, boolean whole) {
    long awaited = whole ? length : Math.min(length, LONG_BYTES);
    boolean begun = begin(Route.TRANSFER, position, length);
    if (!begun && file.slowness.isProvenResident() && ++transfers % SAMPLING != 0) {
      return AT_HAND;
    }
    long began = scheduler.nanoTime();
    if (begun) {
      watcher().awaitPool(file, trail, position, awaited);
    }
    long waited = scheduler.nanoTime() - began;
    long nanos = timeByteAt(position);
    boolean stalled = SlownessDetector.isStall(waited + nanos, 1);
    if (!begun) {
      measured(nanos);
      if (stalled
          && length >= LONG_BYTES
          && SlownessDetector.isStall(timeByteAt(position + LONG_BYTES - 1), 1)) {
        file.slowness.presumeSlow();
      }
    }
    if (awaited >= VERY_LONG_BYTES && file.isEngaged() && (!begun || file.isLeftToTheProgram())) {
      awaitReadiness();
      begun = false;
    }
    if (!begun && begin(Route.TRANSFER, position, length)) {
      watcher().awaitPool(file, trail, position, awaited);
    }
    return stalled ? began : AT_HAND;
  }

  /** A copy of a whole file is one call, and so has only this chance of help. */
  private void awaitReadiness() {
    readiness.awaitMade();
    file.awaitPolicy();
    Signal measuring = isEngaged() ? file.volume.measuring : null;
    if (measuring != null) {
      scheduler.await(measuring, MEASURING_NANOS);
    }
  }

  public void afterTransfer(long before, long position, long bytes) {
    long ended = scheduler.nanoTime();
    if (bytes > 0 && trail.route == Route.TRANSFER && isEngaged()) {
      watcher()
          .after(file, trail, position, bytes, before == AT_HAND ? ended : before, ended, wasRead);
    } else if (before != AT_HAND) {
      books.waited(file, Route.TRANSFER, before, ended, false);
    }
  }

  private boolean begin(Route route, long position, long length) {
    if (!isEngaged()) {
      return false;
    }
    file.readByKernel = true;
    file.sampled |= route.isSampled();
    file.readNatively |= route == Route.NATIVE;
    trail.route = route;
    wasRead = watcher().before(file, trail, position, length, scheduler.nanoTime());
    return true;
  }

  /** How long a read of one byte takes; zero if there is none. */
  private long timeByteAt(long position) {
    try {
      return descriptor.timeByteAt(position, sink, scheduler);
    } catch (IOException programWillMeetIt) {
      return 0;
    }
  }

  /**
   * Times a few reads across a file whose own reads cannot be timed, and tells whether it is slow.
   * A worker makes them, so that a hung mount does not hold up the caller.
   */
  public boolean probe() {
    while (probesLeft > 0 && !(isEngaged() && file.volume.device.gauge().knowsMisses())) {
      long position = file.sizeAtOpen() / 5 * probesLeft--;
      file.volume.patience.run(
          new Patience.Errand() {
            @Override
            public void transfer() {
              measured(timeByteAt(position));
            }
          });
    }
    return isEngaged() && missNanos() > 0;
  }

  /** Takes in how long one small read took. */
  private void measured(long nanos) {
    file.observeOrigin(nanos, 1, 0);
    if (SlownessDetector.isStall(nanos, 1)) {
      file.volume.missed(nanos, 1);
    }
  }

  /** What a read takes that has to go to the device; zero if that is not known. */
  public long missNanos() {
    return (long) file.volume.missNanos();
  }

  /** Whether a range has been fetched for the program, and has not been read yet. */
  public boolean awaitsRead(long position, long length) {
    return watcher().awaitsRead(file.pages(), position, position + length);
  }

  /**
   * Takes in a read that a sampler has seen, with the time that it is thought to have waited.
   * {@code thread} is zero if unknown.
   */
  public void sampled(Route route, int thread, long position, long length, long began, long ended) {
    trail.sampledThread = -1L - thread;
    if (begin(route, position, length)) {
      watcher().after(file, trail, position, length, began, ended, wasRead);
    }
  }

  /** Takes in more waiting for a read that has been told of. */
  public void stillWaiting(Route route, long began, long ended) {
    watcher().waited(file.pages(), route, 0, began, ended, false);
  }
}
