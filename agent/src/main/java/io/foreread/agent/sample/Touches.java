package io.foreread.agent.sample;

import static io.foreread.agent.sample.MappedFile.WINDOW;

import io.foreread.disks.device.Timeouts;
import org.jspecify.annotations.Nullable;

/**
 * Tells the cache what the program has wanted of a mapped file, and shares out the waiting among
 * that.
 */
final class Touches {

  private static final int THREADS = 256;
  private static final int MAX_UNEXPLAINED = 1024;

  private final Reach reach = new Reach();

  /** Where each thread last faulted. Threads that collide take turns. */
  private final MappedFiles.@Nullable Entry[] lastFiles = new MappedFiles.Entry[THREADS];

  private final long[] lastPages = new long[THREADS];

  /**
   * Major faults that have not been put down to a touch yet, and the time from which they were
   * waited for.
   */
  private long unexplained;

  private long waitedTo;

  /**
   * The time for which threads were seen to wait in faults that the kernel does not count as major.
   */
  private long seenWaiting;

  /** When a page that was fetched for the program was last touched. */
  long usedAt = System.nanoTime() - Timeouts.SECOND;

  void majorFaults(long count, long since) {
    waitedTo = unexplained <= 0 ? since : waitedTo;
    unexplained += count;
  }

  void sawWaiting(long nanos) {
    seenWaiting = unexplained > 0 ? 0 : Math.min(Timeouts.SECOND, seenWaiting + nanos);
  }

  long unexplained() {
    return unexplained;
  }

  /**
   * Gives up the major faults that the next looks could not explain either, and returns their
   * number.
   */
  long takeExcess() {
    long excess = Math.max(0, unexplained - MAX_UNEXPLAINED);
    unexplained -= excess;
    return excess;
  }

  boolean anyWaiting() {
    return unexplained > 0 || seenWaiting > 0;
  }

  void forget() {
    unexplained = 0;
    seenWaiting = 0;
  }

  /**
   * Takes in a touch.
   *
   * @param window where in the file the window begins; it may be before the file does
   * @param page where the page that faulted begins; negative if that is not known
   * @param underWay how many faults may have been seen that have not ended, and so not been counted
   */
  void add(MappedFiles.Entry entry, int thread, long window, long page, int underWay, long now) {
    boolean after = window > 0 && entry.file.isPresent(window - 1);
    boolean before = entry.file.isPresent(window + 2L * WINDOW - 1);

    int slot = thread & (THREADS - 1);
    boolean goesOn = thread != 0 && page == window && lastFiles[slot] == entry;
    long step = page - lastPages[slot];
    long covered = goesOn && step <= WINDOW ? Math.max(0, step) : 0;
    lastFiles[slot] = entry;
    lastPages[slot] = page;
    reach.add(covered, after, before);
    long from = Math.max(0, page < 0 || reach.goesBackward() ? window : page);
    long rest =
        page < 0 || covered == WINDOW ? 2L * WINDOW : page + reach.length() - covered - window;
    long to = Math.min(entry.file.attributes().size(), window + Math.min(WINDOW, rest));
    if (from >= to) {
      return;
    }
    boolean fetched =
        page < 0 ? entry.reads.awaitsRead(from, to - from) : entry.reads.awaitsRead(page, 1);
    // The kernel has read around an earlier fault, and so part of the next window.
    boolean major = unexplained > -underWay && !(page >= 0 && after && page == window);
    long waited =
        fetched
            ? 0
            : major ? entry.reads.missNanos() : Math.min(seenWaiting, entry.reads.missNanos());
    long ended = waited == 0 || now - waitedTo < waited ? now : waitedTo + waited;
    if (waited > 0) {
      seenWaiting -= major ? 0 : waited;
      unexplained -= major ? 1 : 0;
      waitedTo = ended;
    }
    usedAt = fetched ? now : usedAt;
    entry.reads.sampled(thread, from, to - from, ended - waited, ended);
  }
}
