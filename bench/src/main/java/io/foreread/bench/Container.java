package io.foreread.bench;

import java.io.IOException;
import java.nio.file.Files;
import java.nio.file.Path;
import java.util.List;
import org.jspecify.annotations.Nullable;

/** A memory limit for the programs, in a control group below this process's own. */
final class Container implements AutoCloseable {
  private static final Path GROUPS = Path.of("/sys/fs/cgroup");

  private final @Nullable Path group;

  /** Zero stands for no limit. */
  Container(int mebibytes) throws IOException {
    if (mebibytes == 0) {
      group = null;
      return;
    }
    Path own = ownGroup();
    try {
      group = Files.createDirectory(own.resolve("foreread-bench-" + ProcessHandle.current().pid()));
    } catch (IOException e) {
      throw new IOException("--container needs the right to make a control group in " + own, e);
    }
    Path limit =
        group.resolve(
            Files.exists(group.resolve("memory.max")) ? "memory.max" : "memory.limit_in_bytes");
    if (!Files.exists(limit)) {
      close();
      throw new IOException("--container needs the memory controller to be enabled in " + own);
    }
    Files.writeString(limit, mebibytes + "M");
  }

  private static Path ownGroup() throws IOException {
    Path unified = GROUPS;
    for (String line : Files.readAllLines(Path.of("/proc/self/cgroup"))) {
      String[] fields = line.split(":", 3);
      if (fields[1].equals("memory")) {
        return Path.of(GROUPS + "/memory" + fields[2]);
      }
      unified = fields[1].isEmpty() ? Path.of(GROUPS + fields[2]) : unified;
    }
    return unified;
  }

  /** The words that start a command inside it. */
  List<String> entrance() {
    return group == null
        ? List.of()
        : List.of("sh", "-c", "echo $$ > \"$0\" && exec \"$@\"", group + "/cgroup.procs");
  }

  @Override
  public void close() throws IOException {
    if (group != null) {
      Files.delete(group);
    }
  }
}
