package io.foreread.agent.host;

import static java.nio.file.StandardOpenOption.WRITE;
import static org.assertj.core.api.Assertions.assertThat;

import io.foreread.cache.file.Stamp;
import java.io.IOException;
import java.nio.channels.FileChannel;
import java.nio.file.Files;
import java.nio.file.Path;
import org.junit.jupiter.api.Test;
import org.junit.jupiter.api.io.TempDir;
import org.junit.jupiter.params.ParameterizedTest;
import org.junit.jupiter.params.provider.ValueSource;

class KernelLocksTest {
  @TempDir Path scratch;

  @ParameterizedTest
  @ValueSource(ints = {1, 2})
  void aLockIsSeenTheMomentThatItIsTakenUnderAnyName(int links) throws IOException {
    Path file = Files.createFile(scratch.resolve("file")).toRealPath();
    Path name = links == 1 ? file : Files.createLink(scratch.resolve("alias"), file);
    var stamp = new Stamp(0, (Long) Files.getAttribute(file, "unix:ino"), 0, 0, 0, links);
    var locks = new KernelLocks("/proc/self");
    try (var channel = FileChannel.open(name, WRITE)) {
      assertThat(locks.holdsNow(stamp, file.toString())).isFalse();
      channel.lock();
      assertThat(locks.holdsNow(stamp, file.toString())).isTrue();
    }
  }

  @Test
  void everyFileCountsAsLockedWhileTheKernelCannotBeAsked() throws IOException {
    assertThat(seemsLocked()).as("no list").isTrue();
    Files.createFile(Files.createDirectory(scratch.resolve("fd")).resolve("3"));
    assertThat(seemsLocked()).as("closed since the list was made").isFalse();
    Files.createDirectories(scratch.resolve("fdinfo/3"));
    assertThat(seemsLocked()).as("open, and unreadable").isTrue();
  }

  private boolean seemsLocked() {
    return new KernelLocks(scratch.toString()).holdsNow(new Stamp(0, 1, 0, 0, 0, 1), null);
  }
}
