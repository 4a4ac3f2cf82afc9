package io.foreread.agent.host;

import java.util.HashMap;
import java.util.Map;
import java.util.StringTokenizer;

/** The limits and the identity of this process. */
public final class Machine {

  private static final ProcFiles PROC = new ProcFiles();
  private static final String LIMITS = "/proc/self/limits";
  private static final String STATUS = "/proc/self/status";
  private static final long ARENA_BYTES = 64L << 20;
  private static final long ARENAS_PER_PROCESSOR = 8;

  /** A thread's stack, and what the JVM keeps for it. */
  private static final long THREAD_BYTES = 1L << 20;

  private static final long MOST_BY_DEFAULT = 2L << 30;
  public static final long LEAST = 4L << 20;

  /** What a JVM needs besides its heap. */
  private static final long JVM_OVERHEAD = 96L << 20;

  private Machine() {}

  /** The number of the user whose files this process creates. */
  public static int user() {
    return (int) PROC.number(STATUS, "Uid:", 4, 0);
  }

  /** This process's number. {@code ProcessHandle} would fix how the JDK launches others. */
  public static long pid() {
    return PROC.number(STATUS, "Pid:", 1, 0);
  }

  /**
   * The memory of the machine, or of the container if that is less. If both are hidden, twice the
   * heap.
   */
  public static long memory() {
    long known = new SharedLimits(PROC).memory();
    return known != SharedLimits.NONE ? known : 2 * Runtime.getRuntime().maxMemory() + JVM_OVERHEAD;
  }

  /** How much more this process may allocate under {@code ulimit -v} and {@code -d}. */
  public static long addressSpace() {
    Runtime runtime = Runtime.getRuntime();
    // The heap's addresses are reserved from the start, but count as data only as it grows.
    long heapToCome = runtime.maxMemory() - runtime.totalMemory();
    return Math.min(
        left("Max address space", "VmSize:", 0), left("Max data size", "VmData:", heapToCome));
  }

  private static long left(String limit, String used, long promised) {
    long most = PROC.number(LIMITS, limit, 3, SharedLimits.NONE);
    return most == SharedLimits.NONE
        ? most
        : Math.max(0, most - promised - (PROC.number(STATUS, used, 1, 0) << 10));
  }

  /**
   * The environment as the process got it. {@code System.getenv} would fix how it launches others.
   */
  public static Map<String, String> environment() {
    Map<String, String> variables = environmentOf("self");
    // The file is closed to a process that has gained privileges.
    return variables.isEmpty() ? System.getenv() : variables;
  }

  public static Map<String, String> environmentOf(String process) {
    var variables = new HashMap<String, String>();
    String all = String.join("\n", PROC.lines("/proc/" + process + "/environ"));
    for (var each = new StringTokenizer(all, "\0"); each.hasMoreTokens(); ) {
      String variable = each.nextToken();
      int equals = variable.indexOf('=');
      if (equals > 0) {
        variables.putIfAbsent(variable.substring(0, equals), variable.substring(equals + 1));
      }
    }
    return variables;
  }

  /** How many threads the address space has room for. */
  public static long threads() {
    long room = addressSpace();
    // The C library gives each new thread an arena, until there are eight for each processor.
    long arenasToCome =
        ARENAS_PER_PROCESSOR * Runtime.getRuntime().availableProcessors()
            - PROC.number(STATUS, "Threads:", 1, 0);
    return room / (arenasToCome * ARENA_BYTES > room / 4 ? ARENA_BYTES : THREAD_BYTES);
  }

  /** How many descriptors this process may have open. */
  public static long descriptors() {
    return PROC.number(LIMITS, "Max open files", 3, Long.MAX_VALUE);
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
