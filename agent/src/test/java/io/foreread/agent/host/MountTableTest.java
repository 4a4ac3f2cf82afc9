package io.foreread.agent.host;

import static org.assertj.core.api.Assertions.assertThat;

import io.foreread.cache.file.Mount;
import java.io.IOException;
import java.nio.file.Files;
import java.nio.file.Path;
import org.junit.jupiter.api.Test;
import org.junit.jupiter.api.io.TempDir;

class MountTableTest {
  @Test
  void aListThatCannotBeReadLeavesTheLastOneInForce(@TempDir Path scratch) throws IOException {
    Path list = Files.createDirectories(scratch.resolve("proc/self")).resolve("mountinfo");
    Files.writeString(list, "30 1 0:5 / /host/proc rw - proc proc rw\n");
    var mounts = new MountTable(new FakeProcFiles(scratch.toString()));
    mounts.reread();
    Files.delete(list);
    mounts.reread();

    assertThat(mounts.at("/host/proc/uptime").kind()).isEqualTo(Mount.Kind.PSEUDO);
  }
}
