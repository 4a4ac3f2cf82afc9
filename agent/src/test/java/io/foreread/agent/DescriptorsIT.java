package io.foreread.agent;

import static org.assertj.core.api.Assertions.assertThat;
import static org.junit.jupiter.api.Assumptions.assumeTrue;

import io.foreread.programs.Puppet;
import io.foreread.testing.Fixtures;
import io.foreread.testing.Jvm;
import io.foreread.testing.Metrics;
import io.foreread.testing.Running;
import java.nio.file.Files;
import java.nio.file.Path;
import java.util.ArrayList;
import java.util.List;
import java.util.stream.Stream;
import org.junit.jupiter.api.Test;
import org.junit.jupiter.api.io.TempDir;

class DescriptorsIT {
  @TempDir Path scratch;

  private String lockSeenFromOutside(Path file) throws Exception {
    return Jvm.plain(scratch).run(Puppet.class, "try-lock " + file).output().get(0);
  }

  @Test
  void aLockSurvivesPrefetchingFillingAndStoring() throws Exception {
    Path file = Fixtures.dataFile(scratch, "file", 16 << 20, 1);
    Jvm.serving(scratch).run(Puppet.class, "blocks " + file + " 300 7");
    try (Running program = Jvm.serving(scratch, "dirs=one").start(Puppet.class)) {
      program.ask("open", file);
      program.ask("lock", file);
      program.ask("blocks", file, 300, 7);

      assertThat(lockSeenFromOutside(file)).isEqualTo("held");
      program.ask("unlock", file);
      assertThat(lockSeenFromOutside(file)).isEqualTo("free");
      program.finish().servedQuietly();
    }
  }

  @Test
  void aLockSurvivesWhenTheTableOrAHintLeadsToTheLockedFile() throws Exception {
    var reads = new ArrayList<String>();
    for (int number = 0; number < 12; number++) {
      reads.add("whole " + Fixtures.dataFile(scratch, "file" + number, 1000, number));
    }
    Path locked = scratch.resolve("data/file10");
    Jvm.serving(scratch).run(Puppet.class, reads.toArray());
    int port = Metrics.freePort();
    try (Running program = Jvm.serving(scratch, "port=" + port).start(Puppet.class)) {
      // Under another name, so that only the inode can tell the agent.
      Path alias = Files.createLink(scratch.resolve("alias"), locked);
      program.ask("open", alias);
      program.ask("lock", alias);
      for (String read : reads.subList(0, 10)) {
        program.ask(read);
      }
      Fixtures.eventually(
          "the chain has been followed past it",
          () -> Metrics.scrape(port).get("ram_used_bytes") >= 11 * Fixtures.BLOCK);
      program.ask("hint", locked, 0, 1000);
      program.ask("hint", Fixtures.dataFile(scratch, "last", 1000, 1), 0, 1000);
      Fixtures.eventually(
          "the hints have been followed past it",
          () -> Metrics.scrape(port).get("prefetch_issued_blocks_total", "hint") > 0);
      assertThat(lockSeenFromOutside(locked)).isEqualTo("held");
    }
  }

  @Test
  void noDeletedFileStaysOpenNotEvenALeakedOne() throws Exception {
    Path closed = Fixtures.dataFile(scratch, "closed", 8 << 20, 1);
    Path leaked = Fixtures.dataFile(scratch, "leaked", 8 << 20, 2);
    try (Running program = Jvm.serving(scratch, "dirs=one").start(Puppet.class)) {
      for (int read = 0; read < 80; read++) {
        program.ask("read", closed, read / 2 * Fixtures.BLOCK, Fixtures.BLOCK);
      }
      program.ask("close", closed);
      program.ask("delete", closed);
      assertThat(program.openFiles()).noneMatch(name -> name.contains("closed"));

      program.ask("leak", leaked);
      program.ask("delete", leaked);
      Fixtures.eventually(
          "the cleaner closes it",
          () ->
              program.ask("gc", "now").equals("ok")
                  && program.openFiles().stream().noneMatch(name -> name.contains("leaked")));
      program.finish().servedQuietly();
    }
  }

  @Test
  void aTableCannotMakeTheAgentOpenWhatIsExcludedOrNotARegularFile() throws Exception {
    Path start = Fixtures.dataFile(scratch, "start", 1000, 1);
    List<Path> lures =
        List.of(
            Fixtures.dataFile(scratch, "pipe", 1000, 2),
            Fixtures.dataFile(scratch, "folder/secret", 1000, 3),
            Fixtures.dataFile(scratch, "excluded", 1000, 4));
    Path last = Fixtures.dataFile(scratch, "last", 1000, 5);
    Object[] reads =
        Stream.of(List.of(start), lures, List.of(last))
            .flatMap(List::stream)
            .map(file -> "whole " + file)
            .toArray();
    Jvm.serving(scratch).run(Puppet.class, reads);
    Files.delete(lures.get(0));
    assertThat(Fixtures.succeeds("mkfifo", lures.get(0).toString())).isTrue();
    Files.createSymbolicLink(
        scratch.resolve("data/folder"),
        Files.move(scratch.resolve("data/folder"), scratch.resolve("outside")));
    Path opens = scratch.resolve("opens");
    assumeTrue(Fixtures.succeeds("strace", "-o", opens.toString(), "true"), "needs strace");
    int port = Metrics.freePort();
    Jvm traced =
        Jvm.serving(scratch, "exclude=data/excluded", "port=" + port)
            .after("set -- strace -f --seccomp-bpf -e trace=open,openat -o " + opens + " \"$@\"");
    try (Running program = traced.start(Puppet.class)) {
      program.ask("whole", start);
      for (Path file : Stream.concat(lures.stream(), Stream.of(last)).toList()) {
        program.ask("hint", file, 0, 1000);
      }
      Fixtures.eventually(
          "the last file is fetched",
          () -> Metrics.scrape(port).get("prefetch_issued_blocks_total") > 0);
      program.finish();
    }

    assertThat(Files.readString(opens))
        .contains("data/last")
        .doesNotContain("data/pipe", "secret", "data/excluded");
  }
}
