package io.foreread.agent.host;

import java.util.ArrayList;
import java.util.List;

/**
 * The limits that this process shares with others: those of the machine and of its control groups,
 * in either version's layout.
 */
final class SharedLimits {
  static final long NONE = Long.MAX_VALUE;

  private final ProcFiles proc;

  SharedLimits(ProcFiles proc) {
    this.proc = proc;
  }

  /**
   * The least of the machine's memory and the groups' limits on it; {@link #NONE} if all are
   * hidden.
   */
  long memory() {
    long least = machineMemory();
    for (String group : groupsOf("memory")) {
      // Above memory.high the kernel takes pages away just as it does at the hard limit.
      for (String file : List.of("memory.max", "memory.high", "memory.limit_in_bytes")) {
        least = Math.min(least, proc.number(group + "/" + file, "", 0, NONE));
      }
      // In version 1 this alone shows the limit of a parent that a container cannot see.
      least =
          Math.min(
              least, proc.number(group + "/memory.stat", "hierarchical_memory_limit ", 1, NONE));
    }
    return least;
  }

  /** How many more threads the groups allow. */
  long freeThreads() {
    long least = NONE;
    for (String group : groupsOf("pids")) {
      long limit = proc.number(group + "/pids.max", "", 0, NONE);
      least =
          limit == NONE
              ? least
              : Math.min(least, limit - proc.number(group + "/pids.current", "", 0, 0));
    }
    return least;
  }

  private long machineMemory() {
    long kilobytes = proc.number("/proc/meminfo", "MemTotal:", 1, 0);
    return kilobytes == 0 ? NONE : kilobytes << 10;
  }

  /**
   * The folders of this process's group and of all above it. Not all exist: a container sees its
   * own as the root.
   */
  private List<String> groupsOf(String controller) {
    var folders = new ArrayList<String>();
    for (String line : proc.lines("/proc/self/cgroup")) {
      // 4:cpu,memory:/a/b, or in version 2 with no controller.
      int first = line.indexOf(':');
      int second = line.indexOf(':', first + 1);
      String controllers = second < 0 ? "?" : line.substring(first + 1, second);
      if (controllers.isEmpty() || ("," + controllers + ",").contains("," + controller + ",")) {
        String root = "/sys/fs/cgroup" + (controllers.isEmpty() ? "" : "/" + controllers);
        String group = line.endsWith("/") ? "" : line.substring(second + 1);
        for (int end = group.length(); end >= 0; end = group.lastIndexOf('/', end - 1)) {
          folders.add(root + group.substring(0, end));
        }
      }
    }
    return folders;
  }
}
