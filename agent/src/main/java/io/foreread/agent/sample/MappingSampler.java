package io.foreread.agent.sample;

import io.foreread.agent.host.OwnProcess;
import io.foreread.agent.intercept.Descriptors;
import io.foreread.agent.intercept.MappedCopies;
import io.foreread.agent.jdk.SecurityGate;
import io.foreread.cache.ReadCache;
import io.foreread.disks.device.Timeouts;
import java.util.ArrayList;
import java.util.function.Predicate;
import org.jspecify.annotations.Nullable;

/**
 * Sees which parts of mapped files the program touches. Major faults say that something stalls. The
 * {@link FaultLog} then says where, exactly and in order. Without it, and for what it has missed,
 * the {@link PageMap} says roughly where.
 */
final class MappingSampler implements FaultLog.Listener {
  /** Beside the log, the page map is looked at in one round of so many. */
  private static final int ROUNDS_PER_SWEEP = 8;

  private final ReadCache cache;
  private final ProcReader proc;
  private final MappedFiles files;
  private final FaultLog log;
  private final Touches touches = new Touches();
  private final PageMap pageMap;
  private final @Nullable ReadAround readAround;
  private long faults = -1;
  private long sampledAt = System.nanoTime() - Timeouts.SECOND;
  private long listedAt = sampledAt;

  /** When a thread was last seen to wait for a page, or to use a prefetched one. */
  private long activeAt = sampledAt;

  private long mappedBytes;
  private int rounds;

  MappingSampler(ReadCache cache, Predicate<String> included, OwnProcess process, ProcReader proc) {
    this.cache = cache;
    this.proc = proc;
    this.log = new FaultLog(process.calls, proc, process.files);
    this.files = new MappedFiles(cache, included, process);
    this.pageMap = new PageMap(proc, process.calls, touches);
    Descriptors hooked = Descriptors.current();
    MappedCopies copies = hooked == null ? null : hooked.mappedCopies;
    this.readAround = copies == null ? null : new ReadAround(copies, log, cache.room);
  }

  boolean isBusy(long now) {
    return !files.entries.isEmpty() && now - activeAt < Timeouts.SECOND;
  }

  /** Returns how long to pause. */
  long sample(long now, long idleNanos) {
    if (now - sampledAt >= (isBusy(now) ? idleNanos / 2 : idleNanos) * 9 / 10) {
      takeFaults(now);
      boolean mappedMore = cache.counters.mappedBytes.sum() != mappedBytes;
      // The restore may be waiting for the program to map its files.
      activeAt = mappedMore && !cache.progress.hasEnded() ? now : activeAt;
      if (now - activeAt >= Timeouts.SECOND) {
        forget();
        return idleNanos;
      } else if (now - listedAt > (mappedMore ? idleNanos : Timeouts.SECOND)) {
        mappedBytes = cache.counters.mappedBytes.sum();
        listedAt = now;
        files.update();
      }
      look(now);
      if (readAround != null) {
        readAround.update(now, faults);
      }
    }
    return isBusy(now) ? idleNanos / 2 : idleNanos;
  }

  boolean hasLog() {
    return log.threads() > 0;
  }

  void takeFaults(long now) {
    if (proc.read("/proc/self/stat")) {
      proc.skipPastLast(')');
      long total = proc.number(9);
      if (faults >= 0 && total > faults) {
        touches.majorFaults(total - faults, sampledAt);
        activeAt = now;
      }
      faults = total;
    }
    sampledAt = now;
    log.drain(this);
    activeAt = touches.usedAt - activeAt > 0 ? touches.usedAt : activeAt;
  }

  private void look(long now) {
    var slow = new ArrayList<MappedFiles.Entry>();
    for (MappedFiles.Entry entry : files.entries) {
      if (touches.anyWaiting() ? entry.reads.probe() : entry.isSlow()) {
        slow.add(entry);
      }
    }
    if (!slow.isEmpty()) {
      boolean missing = touches.unexplained() > 0;
      log.keepUp(now, missing);
      pageMap.look(slow, !hasLog() || (missing && rounds++ % ROUNDS_PER_SWEEP == 0), now);
      slow.get(0).reads.faulted(touches.takeExcess());
    }
  }

  @Override
  public void faulted(int thread, long address) {
    if (readAround != null) {
      readAround.faulted(thread, address);
    }
    MappedFiles.Place place = files.at(address);
    if (place != null && place.entry().isSlow()) {
      long shift = place.region().offset() - place.region().start();
      long window = (address & -MappedFile.WINDOW) + shift;
      place.entry().file.appears(window + MappedFile.WINDOW - 1, true);
      long page = (address & -MappedFile.PAGE) + shift;
      touches.add(place.entry(), thread, window, page, log.threads(), sampledAt);
    }
  }

  /**
   * Takes in time that threads were seen to wait in page faults. That is the only sign of a
   * sequential pass, whose waits for the kernel's read-ahead are not counted as major faults.
   */
  void sawFaulting(long nanos, long now) {
    if (nanos > 0) {
      activeAt = now;
      touches.sawWaiting(nanos);
    }
  }

  private void forget() {
    touches.forget();
    // Not at once, or fetching would be cut off whenever the program paused.
    if (sampledAt - activeAt > Timeouts.NO_PROGRESS && cache.progress.hasEnded()) {
      files.clear();
      log.close();
    }
  }

  void close() {
    if (SecurityGate.isOpen() && hasLog()) {
      takeFaults(System.nanoTime());
    }
    log.close();
    files.clear();
  }
}
