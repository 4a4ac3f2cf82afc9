package io.foreread.agent.sample;

import static java.util.Objects.requireNonNull;

import io.foreread.agent.host.ProcFiles;
import io.foreread.agent.jdk.NativeMemory;
import io.foreread.agent.jdk.OwnFile;
import io.foreread.agent.jdk.PageCache;
import io.foreread.cache.ReadCache;
import io.foreread.cache.base.Costs;
import io.foreread.cache.base.Route;
import java.io.IOException;
import java.nio.ByteBuffer;
import java.nio.ByteOrder;
import java.util.List;
import java.util.function.Predicate;
import org.jspecify.annotations.Nullable;

/**
 * Sees which parts of mapped files the program touches. Major faults say that something stalls, and
 * {@code /proc/self/pagemap} then says where. Unlike {@code mincore}, it tells the truth about a
 * file that belongs to another user.
 */
final class MappingSampler {
  /** A file's windows are told apart up to a terabyte, which takes two megabytes. */
  static final int MAX_WINDOWS = 1 << 24;

  private static final int WINDOW = MappedFile.WINDOW;

  /** One read of the page map covers this many bytes, and one round so many of those. */
  private static final int STEP = 16 << 20;

  private static final int STEPS_PER_ROUND = 8;
  private static final long ROUND_NANOS = 20_000_000;

  /** It goes on looking for this long after the last sign of life, and then forgets the files. */
  private static final long BUSY_NANOS = 1_000_000_000;

  /**
   * The list of mappings is read again this soon after the program has mapped, and this soon
   * anyway.
   */
  private static final long RELIST_NANOS = 60_000_000;

  private static final long STALE_NANOS = 1_000_000_000;

  private final ReadCache cache;
  private final ProcReader proc;
  private final MappedFiles files;
  private final @Nullable OwnFile stat = OwnFile.open("/proc/self/stat");
  private final @Nullable OwnFile pageMap = OwnFile.open("/proc/self/pagemap");
  private final ByteBuffer buffer;
  private final long[] pages = new long[STEP / PageCache.PAGE];
  private final boolean possible;
  private long faults = -1;

  /**
   * Faults that have not been put down to a window yet, and the time from which they were waited
   * for.
   */
  private long unexplained;

  private long seenWaiting;
  private long waitedTo;

  private long sampledAt;
  private long livelyAt;
  private long listedAt;
  private long mappedBytes;
  private int next;

  /**
   * Room for one read of the page map. Native memory is freed only at a detach, so one buffer
   * serves all samplers.
   */
  static ByteBuffer newBuffer() {
    return NativeMemory.allocate(STEP / PageCache.PAGE * Long.BYTES).order(ByteOrder.nativeOrder());
  }

  MappingSampler(
      ReadCache cache,
      Predicate<String> included,
      ProcFiles procFiles,
      ProcReader proc,
      ByteBuffer buffer) {
    this.buffer = buffer;
    this.cache = cache;
    this.proc = proc;
    this.files = new MappedFiles(cache, included, procFiles);
    this.sampledAt = System.nanoTime() - STALE_NANOS;
    this.listedAt = sampledAt;
    this.livelyAt = sampledAt;
    this.possible = pageMap != null && readPages(0, PageCache.PAGE) > 0 && proc.read(stat);
  }

  boolean isPossible() {
    return possible;
  }

  boolean isBusy(long now) {
    return !files.entries().isEmpty() && now - livelyAt < BUSY_NANOS;
  }

  /** Returns how long to pause. */
  long sample(long now, long idleNanos) {
    if (!isPossible()
        || now - sampledAt < ROUND_NANOS * 9 / 10
        || (!isBusy(now) && now - sampledAt < idleNanos * 9 / 10)) {
      return isBusy(now) ? ROUND_NANOS : idleNanos;
    }
    countFaults(now);
    sampledAt = now;
    if (now - livelyAt >= BUSY_NANOS) {
      forget();
      return idleNanos;
    }
    long mapped = cache.counters().mappedBytes.sum();
    if (now - listedAt > (mapped != mappedBytes ? RELIST_NANOS : STALE_NANOS)) {
      mappedBytes = mapped;
      listedAt = now;
      files.update(requireNonNull(pageMap));
    }
    List<MappedFiles.Entry> entries = files.entries();
    for (MappedFiles.Entry entry : entries) {
      follow(entry, now);
    }
    for (long left = (long) STEP * STEPS_PER_ROUND, visited = 0;
        left > 0 && visited < entries.size(); ) {
      MappedFiles.Entry entry = entries.get(next % entries.size());
      // A small file costs a call too.
      left -= Math.max(STEP / 16, step(entry, now));
      if (entry.region >= entry.file.regions.size()) {
        entry.region = 0;
        entry.address = 0;
        next = (next + 1) % entries.size();
        visited++;
      }
    }
    return isBusy(now) ? ROUND_NANOS : idleNanos;
  }

  /**
   * Takes in time that threads were seen to wait in page faults. That is the only sign of a
   * sequential pass, whose waits for the kernel's read-ahead are not counted as major faults.
   */
  void sawFaulting(long nanos, long now) {
    if (nanos > 0) {
      livelyAt = now;
      seenWaiting = unexplained > 0 ? 0 : Math.min(BUSY_NANOS, seenWaiting + nanos);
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
        waitedTo = unexplained == 0 ? sampledAt : waitedTo;
        unexplained += total - faults;
        livelyAt = now;
      }
      faults = total;
    }
  }

  private void forget() {
    unexplained = 0;
    seenWaiting = 0;
    // Not at once, or a fill would be cut off whenever the program paused.
    if (!files.entries().isEmpty() && sampledAt - livelyAt > 10 * BUSY_NANOS) {
      files.clear();
    }
  }

  /** Looks just ahead of a sequential pass, which cannot wait for its turn. */
  private void follow(MappedFiles.Entry entry, long now) {
    for (int steps = 0; entry.frontier >= 0 && steps < STEPS_PER_ROUND; steps++) {
      long from = entry.frontier;
      entry.frontier = -1;
      for (MappedFile.Region region : entry.file.regions) {
        long address = region.start() + from - region.offset();
        if (address >= region.start() && address < region.end()) {
          look(entry, region, address, now);
        }
      }
      if (entry.frontier < from + STEP) {
        return;
      }
    }
  }

  /** Looks at the next stretch of a file, and returns how long that was. */
  private long step(MappedFiles.Entry entry, long now) {
    List<MappedFile.Region> regions = entry.file.regions;
    if (entry.region >= regions.size() || !isSlow(entry)) {
      entry.region = regions.size();
      return 0;
    }
    MappedFile.Region region = regions.get(entry.region);
    long from = Math.max(entry.address, region.start());
    long length = from < region.end() ? look(entry, region, from, now) : 0;
    entry.address = from + length;
    entry.region += length == 0 || entry.address >= region.end() ? 1 : 0;
    return length;
  }

  /** Finds out by touching a few pages that the program is unlikely to have touched. */
  private boolean isSlow(MappedFiles.Entry entry) {
    while (entry.probesLeft > 0
        && (unexplained > 0 || seenWaiting > 0)
        && !entry.reads.isMeasured()) {
      MappedFile.Region region = entry.file.regions.get(0);
      long size =
          Math.min(region.end() - region.start(), entry.file.stamp().size() - region.offset());
      entry.reads.measureAt(region.offset() + size / 5 * entry.probesLeft--);
    }
    return entry.reads.isEngaged() && entry.reads.missNanos() > 0;
  }

  /**
   * Reports the windows that have appeared in one step from an address, and returns the bytes
   * covered.
   */
  private long look(MappedFiles.Entry entry, MappedFile.Region region, long address, long now) {
    long start = address - region.start() + region.offset();
    int count = readPages(address, Math.min(STEP - start % WINDOW, region.end() - address));
    long runStart = -1;
    long runEnd = -1;
    for (int page = 0; page < count; ) {
      long window = (start + (long) page * PageCache.PAGE) & -WINDOW;
      long any = 0;
      for (int end = (int) Math.min(count, (window + WINDOW - start) / PageCache.PAGE);
          page < end;
          page++) {
        any |= pages[page];
      }
      // The top bit says that a page is there.
      if (entry.file.appears(window, any < 0)) {
        report(entry, window, now);
        runStart = window - runEnd <= WINDOW && runStart >= 0 ? runStart : window;
        runEnd = window + WINDOW;
        entry.frontier = runEnd - runStart >= 8 * WINDOW ? runEnd : entry.frontier;
      }
    }
    return (long) count * PageCache.PAGE;
  }

  private int readPages(long address, long bytes) {
    try {
      buffer.clear().limit((int) (bytes / PageCache.PAGE) * Long.BYTES);
      int count =
          Math.max(0, requireNonNull(pageMap).read(buffer, address / PageCache.PAGE * Long.BYTES))
              / Long.BYTES;
      buffer.clear().asLongBuffer().get(pages, 0, count);
      return count;
    } catch (IOException e) {
      return 0;
    }
  }

  /**
   * A window that was not fetched for the program is taken to be one of its faults, while any are
   * left.
   */
  private void report(MappedFiles.Entry entry, long position, long now) {
    long length = Math.min(WINDOW, entry.file.stamp().size() - position);
    if (length <= 0) {
      return;
    }
    boolean fetched = entry.reads.awaitsRead(position, length);
    long waited =
        fetched
            ? 0
            : unexplained > 0
                ? entry.reads.missNanos()
                : Math.min(seenWaiting, entry.reads.missNanos());
    long ended = waited == 0 || now - waitedTo < waited ? now : waitedTo + waited;
    if (waited > 0) {
      seenWaiting -= unexplained > 0 ? 0 : waited;
      unexplained = Math.max(0, unexplained - 1);
      waitedTo = ended;
    }
    livelyAt = fetched ? now : livelyAt;
    entry.reads.sampled(Route.MAPPING, position, length, ended - waited, ended);
  }

  void close() {
    files.clear();
    ProcReader.close(stat);
    ProcReader.close(pageMap);
  }
}
