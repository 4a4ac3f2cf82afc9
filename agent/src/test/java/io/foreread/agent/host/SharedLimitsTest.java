package io.foreread.agent.host;

import static org.assertj.core.api.Assertions.assertThat;

import java.io.IOException;
import java.nio.file.Files;
import java.nio.file.Path;
import org.junit.jupiter.api.Test;
import org.junit.jupiter.api.io.TempDir;
import org.junit.jupiter.params.ParameterizedTest;
import org.junit.jupiter.params.provider.CsvSource;

/** The kernel's files are mocked here. {@code WithRealClientsIT} has real groups. */
class SharedLimitsTest {
  private static final long MIB = 1 << 20;

  @TempDir Path root;

  private void put(String path, String text) throws IOException {
    Files.createDirectories(root.resolve(path).getParent());
    Files.writeString(root.resolve(path), text + "\n");
  }

  private long memory() {
    return new SharedLimits(new FakeProcFiles(root.toString())).memory();
  }

  @ParameterizedTest
  @CsvSource(
      delimiter = '|',
      value = {
        "0::/pod/app | pod/app/memory.max | 536870912",
        "0::/pod/app | pod/memory.max | 536870912",
        "0::/pod/app | pod/memory.high | 536870912",
        "0::/ | memory.high | 536870912",
        "4:memory:/pod/app | memory/pod/memory.limit_in_bytes | 536870912",
        "4:memory:/pod/app | memory/memory.stat | hierarchical_memory_limit 536870912",
        "4:cpu,memory:/app | cpu,memory/app/memory.limit_in_bytes | 536870912"
      })
  void theLeastLimitCountsWhereverItIsSet(String group, String file, String text)
      throws IOException {
    put("proc/meminfo", "MemTotal:  8388608 kB");
    put("proc/self/cgroup", "7:pids:/other\n" + group);
    put("sys/fs/cgroup/pod/app/memory.high", "max");
    assertThat(memory()).isEqualTo(8192 * MIB);

    put("sys/fs/cgroup/" + file, text);
    assertThat(memory()).isEqualTo(512 * MIB);
  }

  @Test
  void withoutMeminfoTheGroupTells() throws IOException {
    put("proc/self/cgroup", "0::/");
    assertThat(memory()).isEqualTo(SharedLimits.NONE);

    put("sys/fs/cgroup/memory.max", "" + 65536 * MIB);
    assertThat(memory()).isEqualTo(65536 * MIB);
  }
}
