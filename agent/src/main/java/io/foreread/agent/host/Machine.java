package io.foreread.agent.host;

/** The limits and the identity of this process. */
public final class Machine {
  private static final String LIMITS = "/proc/self/limits";
  private static final long MOST_BY_DEFAULT = 2L << 30;
  private static final long LEAST = 4L << 20;

  /** What a JVM needs besides its heap. */
  private static final long JVM_OVERHEAD = 96L << 20;

  private Machine() {}

  /** The number of the user whose files this process creates. */
  public static int user() {
    return (int) ProcFiles.number("/proc/self/status", "Uid:", 4, 0);
  }

  /** The memory of the machine, or of the container if that is less. */
  public static long memory() {
    long machine = ProcFiles.number("/proc/meminfo", "MemTotal:", 1, 1 << 20) << 10;
    return groupLimit("memory", "memory.max", "memory.limit_in_bytes", machine);
  }

  /** How many threads the user, or the container, may have. */
  public static long threads() {
    long user = ProcFiles.number(LIMITS, "Max processes", 2, Long.MAX_VALUE);
    return groupLimit("pids", "pids.max", "pids.max", user);
  }

  /** How many descriptors this process may have open. */
  public static long descriptors() {
    return ProcFiles.number(LIMITS, "Max open files", 3, Long.MAX_VALUE);
  }

  /** The least of {@code most} and the control groups' limits, in either version's layout. */
  private static long groupLimit(
      String controller, String unifiedFile, String olderFile, long most) {
    long limit = most;
    for (String line : ProcFiles.lines("/proc/self/cgroup")) {
      boolean unified = line.startsWith("0::");
      if (unified || line.contains(":" + controller + ":")) {
        String group = line.substring(line.indexOf(':', line.indexOf(':') + 1) + 1);
        // Any ancestor may hold the limit, and a container sees its own group as the root.
        for (int end = group.length(); end >= 0; end = group.lastIndexOf('/', end - 1)) {
          String folder =
              "/sys/fs/cgroup" + (unified ? "" : "/" + controller) + group.substring(0, end);
          String file = folder + "/" + (unified ? unifiedFile : olderFile);
          limit = Math.min(limit, ProcFiles.number(file, "", 0, limit));
        }
      }
    }
    return limit;
  }

  /** An eighth of the memory, and no more than a quarter of what a full heap would leave. */
  public static long safeShare(long memory, long maxHeap) {
    long share = Math.min(memory / 8, (memory - maxHeap - JVM_OVERHEAD) / 4);
    return Math.max(LEAST, Math.min(share, MOST_BY_DEFAULT));
  }

  /** The most that an explicit setting may take before the kernel would kill the process. */
  public static long mostAffordable(long memory, long maxHeap) {
    return Math.max(LEAST, memory - Math.min(maxHeap, memory / 2) - JVM_OVERHEAD);
  }
}
