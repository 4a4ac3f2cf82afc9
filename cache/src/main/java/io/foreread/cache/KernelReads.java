package io.foreread.cache;

import io.foreread.cache.base.Bypass;
import io.foreread.cache.base.Route;
import io.foreread.cache.base.Served;
import io.foreread.cache.base.Traffic;
import io.foreread.cache.file.CachedFile;
import io.foreread.cache.file.Descriptor;
import io.foreread.cache.file.FileHandle;
import io.foreread.cache.file.SlownessDetector;
import io.foreread.cache.prefetch.PageResidency;
import io.foreread.disks.device.DeviceModel;

/**
 * The reads of one descriptor that only the kernel can answer: transfers, page faults and native
 * reads. They are watched like any other, and their prefetches go to the page cache.
 */
public final class KernelReads {
  /**
   * Two stalls are evidence enough before a transfer this long, which would otherwise go by
   * unaided.
   */
  private static final long LONG_BYTES = 1 << 20;

  /** Scattered native reads often lie close, but seldom so many in a row. */
  private static final int RUN_OF_SAMPLES = 4;

  private final OpenFile openFile;
  private final CachedFile file;
  private final FileHandle handle;
  private final Watcher watcher;
  private final ReadCache cache;

  /** All of these are racy, as they only steer. */
  private int transfers;

  private int probesLeft = RUN_OF_SAMPLES;
  private int forwardSamples;
  private int state;

  KernelReads(OpenFile openFile, FileHandle handle, ReadCache cache) {
    this.openFile = openFile;
    this.file = handle.file;
    this.handle = handle;
    Descriptor descriptor = handle.descriptor;
    Route route =
        descriptor.isNative()
            ? Route.NATIVE
            : descriptor.isForeign() ? Route.MAPPING : Route.TRANSFER;
    this.watcher = cache.watcher(handle, route);
    this.cache = cache;
  }

  /** Whether the file is slow enough for its reads to be worth noting. */
  public boolean isEngaged() {
    return openFile.reasonToBypass() == null;
  }

  /**
   * A transfer also waits for its receiver, so its first byte is read beforehand: only if that
   * stalls is its time put down to the file. The result goes to {@link #afterTransfer}.
   */
  public long beforeTransfer(long position, long length) {
    boolean engaged = isEngaged();
    if (!engaged && file.slowness.isProvenResident() && ++transfers % Watcher.SAMPLING != 0) {
      return OpenFile.UNTIMED;
    }
    long began = cache.executor.nanoTime();
    if (!engaged) {
      boolean stalled = measureAt(position);
      if (stalled && length >= LONG_BYTES && measureAt(position + LONG_BYTES - 1)) {
        file.slowness.presumeSlow();
      }
    }
    if (isEngaged()) {
      file.kernelRoute = Route.TRANSFER;
      state = watcher.before(position, length, began);
      file.timeByteAt(handle.descriptor, position);
    }
    return SlownessDetector.isStall(cache.executor.nanoTime() - began, 1)
        ? began
        : OpenFile.UNTIMED;
  }

  public void afterTransfer(long before, long position, long bytes) {
    long ended = cache.executor.nanoTime();
    if (bytes > 0 && isEngaged()) {
      watcher.after(position, bytes, before == OpenFile.UNTIMED ? ended : before, ended, state);
    } else if (before != OpenFile.UNTIMED) {
      cache.accounts.waited(file, Route.TRANSFER, before, ended, false);
    }
  }

  /** Times a read of one byte, and tells whether it has stalled. */
  private boolean measureAt(long position) {
    long nanos = Math.max(0, file.timeByteAt(handle.descriptor, position));
    file.observeOrigin(nanos, 1, 0);
    if (SlownessDetector.isStall(nanos, 1)) {
      file.volume.device.recordLatency(nanos, 1, true);
    }
    return SlownessDetector.isStall(nanos, 1);
  }

  /**
   * Times a few reads across a file whose own reads cannot be timed, and tells whether it is slow.
   * A worker makes them, so that a hung mount does not hold up the caller.
   */
  public boolean probe() {
    while (probesLeft > 0 && !(isEngaged() && file.volume.device.knowsMisses())) {
      long position = file.sizeAtOpen() / (RUN_OF_SAMPLES + 1) * probesLeft--;
      file.volume.timedCalls.run(() -> measureAt(position));
    }
    return isEngaged() && missNanos() > 0;
  }

  /** What a read takes that has to go to the device; zero if that is not known. */
  public long missNanos() {
    return (long) file.volume.device.missNanos();
  }

  /** Whether a range has been fetched for the program, and has not been read yet. */
  public boolean awaitsRead(long position, long length) {
    int known = cache.pages.look(file.pages(), position, position + length);
    return (known & (PageResidency.SOME_ASKED | PageResidency.SOME_READ))
        == PageResidency.SOME_ASKED;
  }

  /**
   * Takes in a read that a sampler has seen, with the time that it is thought to have waited.
   * {@code thread} is zero if unknown.
   */
  public void sampled(int thread, long position, long length, long began, long ended) {
    if (!isEngaged()) {
      return;
    }
    boolean natively = watcher.route == Route.NATIVE;
    file.kernelRoute = watcher.route;
    watcher.sampledThread = thread;
    // A sequential run has gone on unseen since the last sample. Native reads show only where the
    // prefetched pages end.
    long gap = handle.readEnd < 0 ? -1 : position - handle.readEnd;
    boolean near = gap <= (natively ? RUN_OF_SAMPLES : 1L) * DeviceModel.USUAL_REQUEST_BYTES;
    boolean inRun = natively && forwardSamples == RUN_OF_SAMPLES && gap < 256 * LONG_BYTES;
    boolean forward =
        gap >= 0 && (near || (inRun && awaitsRead(position - LONG_BYTES / 2, LONG_BYTES / 2)));
    forwardSamples = forward ? Math.min(RUN_OF_SAMPLES, forwardSamples + 1) : 0;
    if (forward && gap > 0 && (!natively || forwardSamples == RUN_OF_SAMPLES)) {
      watcher.note(handle.readEnd, position, 0, began);
      handle.readEnd = position;
    }
    watcher.after(position, length, began, ended, watcher.before(position, length, began));
  }

  /** Takes in more waiting for a read that has been noted. */
  public void stillWaiting(long began, long ended) {
    cache.accounts.waited(file, watcher.route, began, ended, false);
  }

  /**
   * Takes in reads that a sampler has only counted: those that have not waited, and those that
   * have.
   */
  public void counted(long quick, long quickBytes, long missed) {
    Traffic traffic = file.volume.traffic;
    traffic.bypasses.add(Bypass.FAST, quick);
    traffic.bypassedBytes.add(quickBytes);
    traffic.reads.add(Served.MISS, missed);
  }

  /** Takes in page faults that have waited, but whose pages the sampler has not found. */
  public void faulted(long count) {
    counted(0, 0, count);
    for (long left = count; left > 0; left--) {
      file.volume.traffic.stalled(Route.MAPPING, missNanos());
    }
  }
}
