package io.foreread.agent.sample;

import static java.util.Objects.requireNonNull;

import io.foreread.agent.host.MapsLine;
import io.foreread.agent.host.OwnProcess;
import io.foreread.agent.host.ProcFiles;
import io.foreread.agent.jdk.OwnFile;
import io.foreread.agent.jdk.PageCache;
import io.foreread.agent.jdk.SecurityGate;
import io.foreread.agent.jdk.SystemCalls;
import io.foreread.cache.ReadCache;
import io.foreread.cache.base.Costs;
import io.foreread.cache.plan.Room;
import java.nio.ByteBuffer;
import java.util.List;
import java.util.function.Predicate;
import org.jspecify.annotations.Nullable;

/**
 * Sees which parts of mapped files the program touches. Major faults say that something stalls. The
 * {@link FaultLog} then says where, exactly and in order. Without it, and for what it has missed,
 * the {@link PageMap} says roughly where.
 */
final class MappingSampler implements FaultLog.Listener, ReadAround.Kernel {
  private static final int STEPS_PER_ROUND = 8;
  private static final long ROUND_NANOS = 20_000_000;

  /** Beside the log, the page map is looked at in one round of so many. */
  private static final int ROUNDS_PER_SWEEP = 8;

  /** It goes on looking for this long after the last sign of life, and then forgets the files. */
  private static final long BUSY_NANOS = 1_000_000_000;

  /**
   * The list of mappings is read again this soon after the program has mapped, and this soon
   * anyway.
   */
  private static final long RELIST_NANOS = 60_000_000;

  private static final long STALE_NANOS = 1_000_000_000;

  /** What has native memory. That is freed only at a detach, so one set serves all samplers. */
  record Parts(
      ProcReader proc, SystemCalls calls, FaultLog log, PageFinder finder, ByteBuffer buffer) {
    static Parts make(OwnProcess process) {
      var proc = new ProcReader(process.room());
      SystemCalls calls = process.calls();
      return new Parts(
          proc,
          calls,
          new FaultLog(calls, proc, process.files()),
          new PageFinder(calls),
          PageMap.newBuffer());
    }
  }

  private final ReadCache cache;
  private final ProcReader proc;
  private final MappedFiles files;
  private final FaultLog log;
  private final Touches touches = new Touches();
  private final PageMap pageMap;
  private final ReadAround readAround;
  private final SystemCalls calls;

  private final @Nullable OwnFile stat;
  private final boolean possible;

  private long faults = -1;
  private long sampledAt;
  private long livelyAt;
  private long listedAt;
  private long mappedBytes;
  private int rounds;

  MappingSampler(ReadCache cache, Predicate<String> included, ProcFiles procFiles, Parts parts) {
    this.cache = cache;
    this.proc = parts.proc;

    this.log = parts.log;
    this.calls = parts.calls;
    this.readAround = new ReadAround(this, new Room(cache.settings()).bytes(), PageCache.PAGE);
    this.files = new MappedFiles(cache, included, procFiles, parts.calls);
    this.stat = proc.open("/proc/self/stat");
    this.pageMap = new PageMap(proc, parts.buffer, parts.finder, touches);
    this.sampledAt = System.nanoTime() - STALE_NANOS;
    this.listedAt = sampledAt;
    this.livelyAt = sampledAt;
    this.possible = pageMap.isReadable() && proc.read(stat);
  }

  boolean isPossible() {
    return possible;
  }

  boolean isBusy(long now) {
    return (!files.entries().isEmpty() || (hasLog() && readAround.isWatching()))
        && now - livelyAt < BUSY_NANOS;
  }

  /** Returns how long to pause. */
  long sample(long now, long idleNanos) {
    if (!isPossible()
        || now - sampledAt < ROUND_NANOS * 9 / 10
        || (!isBusy(now) && now - sampledAt < idleNanos * 9 / 10)) {
      return isBusy(now) ? ROUND_NANOS : idleNanos;
    }
    takeFaults(now);
    long mapped = cache.counters().mappedBytes.sum();
    // The restore may be waiting for the program to map its files.
    if (mapped != mappedBytes && !cache.progress().hasEnded()) {
      livelyAt = now;
    }

    if (now - livelyAt >= BUSY_NANOS) {
      forget();
      return idleNanos;
    }
    if (now - listedAt > (mapped != mappedBytes ? RELIST_NANOS : STALE_NANOS)) {
      mappedBytes = mapped;
      listedAt = now;
      files.update(requireNonNull(pageMap.file));
      readAround.listed(files.copies());
    }
    if (readAround.isWatching()) {
      log.keepUp(now, false);
    }
    look(files.entries(), now);
    return isBusy(now) ? ROUND_NANOS : idleNanos;
  }

  boolean hasLog() {
    return log.threads() > 0;
  }

  void takeFaults(long now) {
    countFaults(now);
    sampledAt = now;
    log.drain(this);
    livelyAt = touches.usedAt - livelyAt > 0 ? touches.usedAt : livelyAt;
  }

  private void look(List<MappedFiles.Entry> entries, long now) {
    boolean anySlow = false;
    for (MappedFiles.Entry entry : entries) {
      if (touches.anyWaiting()) {
        entry.reads.probe();
      }
      anySlow |= entry.isSlow();
      pageMap.follow(entry, STEPS_PER_ROUND, now);
    }
    if (!anySlow) {
      return;
    }
    boolean missing = touches.unexplained() > 0;
    log.keepUp(now, missing);
    if (!hasLog() || (missing && rounds++ % ROUNDS_PER_SWEEP == 0)) {

      pageMap.sweep(entries, STEPS_PER_ROUND, now);
    }
  }

  @Override
  public void faulted(int thread, long address) {
    MappedFiles.Place place = files.at(address);
    if (place != null && place.entry().isSlow()) {
      long shift = place.region().offset() - place.region().start();
      long window = (address & -MappedFile.WINDOW) + shift;
      place.entry().file.appears(window + MappedFile.WINDOW - 1, true);
      touches.add(
          place.entry(),
          thread,
          window,
          (address & -PageCache.PAGE) + shift,
          log.threads(),
          sampledAt);
    } else if (place == null) {
      readAround.faulted(address);
    }
  }

  @Override
  public void readAround(MapsLine mapping, boolean on) {
    int normal = 0;
    int random = 1;
    calls.make(
        SystemCalls.Call.MADVISE,
        mapping.start(),
        mapping.end() - mapping.start(),
        on ? normal : random);
  }

  /**
   * Takes in time that threads were seen to wait in page faults. That is the only sign of a
   * sequential pass, whose waits for the kernel's read-ahead are not counted as major faults.
   */
  void sawFaulting(long nanos, long now) {
    if (nanos > 0) {
      livelyAt = now;
      touches.sawWaiting(nanos);
      blameExcluded(nanos);
    }
  }

  /**
   * So that the status can name the largest mapping that is not included, if no included one can
   * explain the waiting.
   */
  private void blameExcluded(long nanos) {
    String suspect = files.largestExcluded();
    for (int at = 0; suspect != null && at < files.entries().size(); at++) {
      suspect = files.entries().get(at).reads.isEngaged() ? null : suspect;
    }
    if (suspect != null) {
      cache
          .counters()
          .costs
          .add(new Costs.Cost(suspect, Costs.Handling.EXCLUDED, nanos, 0, 0, false));
    }
  }

  private void countFaults(long now) {
    if (proc.read(stat)) {
      proc.skipPastLast(')');
      long total = proc.number(9);
      if (faults >= 0 && total > faults) {
        touches.majorFaults(total - faults, sampledAt);
        readAround.majorFaults(total - faults);
        livelyAt = now;
      }
      faults = total;
    }
  }

  private void forget() {
    touches.forget();
    readAround.paused();
    // Not at once, or fetching would be cut off whenever the program paused.
    if ((!files.entries().isEmpty() || hasLog())
        && !readAround.isWatching()
        && sampledAt - livelyAt > 10 * BUSY_NANOS
        && cache.progress().hasEnded()) {
      files.clear();
      log.close();
    }
  }

  void close() {
    if (SecurityGate.isOpen()) {
      takeFaults(System.nanoTime());
    }
    readAround.close();
    log.close();
    files.clear();
    ProcReader.close(stat);
    ProcReader.close(pageMap.file);
  }
}
