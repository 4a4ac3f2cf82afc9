package io.foreread.agent.host;

/** The limits and the identity of this process. */
public final class Machine {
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
    return memory("/proc", "/sys/fs/cgroup");
  }

  static long memory(String proc, String cgroups) {
    long limit = ProcFiles.number(proc + "/meminfo", "MemTotal:", 1, 1 << 20) << 10;
    for (String line : ProcFiles.lines(proc + "/self/cgroup")) {
      boolean unified = line.startsWith("0::");
      int controller = line.indexOf(":memory:");
      if (unified || controller >= 0) {
        String group = line.substring(unified ? 3 : controller + 8);
        // Any ancestor may hold the limit, and a container sees its own group as the root.
        for (int end = group.length(); end >= 0; end = group.lastIndexOf('/', end - 1)) {
          String folder = cgroups + (unified ? "" : "/memory") + group.substring(0, end);
          String file = folder + (unified ? "/memory.max" : "/memory.limit_in_bytes");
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
