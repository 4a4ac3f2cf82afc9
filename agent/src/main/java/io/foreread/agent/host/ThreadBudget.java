package io.foreread.agent.host;

import io.foreread.agent.jdk.RawPaths;
import io.foreread.disks.device.PooledExecutor;
import io.foreread.disks.device.Timeouts;
import java.util.List;
import java.util.function.IntSupplier;
import java.util.function.Predicate;

/**
 * How many threads each of the agent's two pools may have now: a sixteenth of what the user's and
 * the container's limits leave free. A thread that fails to start makes the JVM print a warning,
 * and one that the agent holds may be the one that the program lacks.
 */
public final class ThreadBudget implements IntSupplier {
  private static final int SHARE = 16;

  /** With fewer, the agent could not save its table while it prefetches. */
  private static final int FEWEST = 4;

  /**
   * A program starts at most one thread in this time, so a large reserve need not be counted often.
   */
  private static final long NANOS_PER_THREAD = 50_000;

  /** Counting takes at most one part in so many of a processor. */
  private static final int DUTY = 50;

  private final ProcFiles proc;
  private final long ceiling;
  private final int user;

  /** Racy: two threads may both count, and get much the same answer. */
  private volatile int budget = FEWEST;

  private volatile long recountAt = System.nanoTime();

  /** {@code ceiling} is how many threads the address space has room for. */
  public ThreadBudget(ProcFiles proc, int user, long ceiling) {
    this.proc = proc;
    this.user = user;
    this.ceiling = ceiling;
  }

  @Override
  public int getAsInt() {
    long began = System.nanoTime();
    if (began - recountAt >= 0) {
      recountAt = began + NANOS_PER_THREAD * FEWEST;
      // A count that could not be made, for want of a descriptor, leaves the last one standing.
      long systemThreads = systemThreads();
      if (systemThreads > 0 || proc.number("/proc/self/status", "Threads:", 1, 0) > 0) {
        long free = Math.min(new SharedLimits(proc).freeThreads(), freeForUser(systemThreads));
        long share = Math.min(Math.min(free, Integer.MAX_VALUE) / SHARE, ceiling / 4);
        budget = (int) Math.min(Math.max(0, free / 2 - 1), Math.max(FEWEST, share));
        long now = System.nanoTime();
        long untilFull = Math.min(free, Timeouts.SECOND / NANOS_PER_THREAD) * NANOS_PER_THREAD;
        recountAt = now + Math.max(DUTY * (now - began), untilFull);
      }
    }
    return budget;
  }

  /** Zero if it is hidden. */
  private long systemThreads() {
    // 0.20 0.18 0.12 1/80 11206
    List<String> load = proc.lines("/proc/loadavg");
    String line = load.isEmpty() ? "" : load.get(0);
    int slash = line.indexOf('/');
    return slash < 0 ? 0 : Long.parseLong(line, slash + 1, line.indexOf(' ', slash), 10);
  }

  /** {@code ulimit -u} counts the threads of all of a user's processes, and does not bind root. */
  private long freeForUser(long systemThreads) {
    long limit =
        user == 0
            ? SharedLimits.NONE
            : proc.number("/proc/self/limits", "Max processes", 2, SharedLimits.NONE);
    if (limit - systemThreads > (long) SHARE * PooledExecutor.MAX_THREADS) {
      return limit - systemThreads;
    }
    var census = new Census();
    RawPaths.list("/proc", census);
    return limit - census.threads;
  }

  private final class Census implements Predicate<String> {
    long threads;

    @Override
    public boolean test(String name) {
      String status = "/proc/" + name + "/status";
      if (Character.isDigit(name.charAt(0))
          && proc.number(status, "Uid:", 1, -1) == Integer.toUnsignedLong(user)) {
        threads += proc.number(status, "Threads:", 1, 0);
      }
      return true;
    }
  }
}
