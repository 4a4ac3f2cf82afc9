package io.foreread.agent;

import static java.nio.charset.StandardCharsets.ISO_8859_1;
import static org.assertj.core.api.Assertions.assertThat;
import static org.junit.jupiter.api.Assumptions.assumeTrue;

import io.foreread.programs.Puppet;
import io.foreread.testing.Ended;
import io.foreread.testing.Fixtures;
import io.foreread.testing.Jvm;
import io.foreread.testing.SlowMount;
import java.io.IOException;
import java.nio.file.Files;
import java.nio.file.Path;
import java.util.HashSet;
import java.util.List;
import java.util.Set;
import java.util.regex.Matcher;
import java.util.regex.Pattern;
import java.util.stream.Collectors;
import org.junit.jupiter.api.Tag;
import org.junit.jupiter.api.io.TempDir;
import org.junit.jupiter.params.ParameterizedTest;
import org.junit.jupiter.params.provider.ValueSource;

/** The system calls that the agent adds, as {@code strace} shows them. */
@SuppressWarnings("try") // A mount is used by being there.
@Tag("slow")
class SystemCallsIT {
  private static final Pattern CALL = Pattern.compile("\\d+ +(\\w+)\\(.*");

  @TempDir Path scratch;

  /** {@code strace} puts the JVM under a seccomp filter. */
  private Jvm traced(Jvm jvm) throws Exception {
    assumeTrue(
        Fixtures.succeeds("strace", "-o", scratch.resolve("calls").toString(), "true"),
        "needs strace");
    // A traced read of a cached page can be so slow that the mount seems to keep no pages.
    return jvm.after("set -- strace -f -y --seccomp-bpf -e 'trace=!futex,pread64' -o calls \"$@\"");
  }

  private List<String> calls() throws IOException {
    return Files.readAllLines(scratch.resolve("calls"), ISO_8859_1);
  }

  private Set<String> namesOfCalls() throws IOException {
    return calls().stream()
        .map(CALL::matcher)
        .filter(Matcher::matches)
        .map(call -> call.group(1))
        .collect(Collectors.toSet());
  }

  @ParameterizedTest
  @ValueSource(strings = {"", "dirs=cache,immutable=mount"})
  void underAFilterItMakesOnlyTheCallsThatTheManualListsAndMapsNoFileOfTheUsers(String options)
      throws Exception {
    Path file = Fixtures.dataFile(scratch, "file", 32 << 20, 1);
    Fixtures.backdate(scratch.resolve("data"));
    // The first stalls start the linking of system calls, which strace slows down.
    Object[] jobs = {
      "blocks mount/file 40 1", "await agent", "blocks mount/file 800 7", "whole mount/file"
    };
    var allowed = new HashSet<String>();
    String manual = Files.readString(Path.of("../docs/hooks.md"));
    Pattern.compile("`(\\w+)`")
        .matcher(
            manual.substring(
                manual.indexOf("## System calls"),
                manual.indexOf("`perf_event_open`", manual.indexOf("## System calls"))))
        .results()
        .forEach(name -> allowed.add(name.group(1)));

    for (int day = 0; day < 2; day++) {
      try (var mount = new SlowMount(scratch.resolve("data"), scratch.resolve("mount"), 2000)) {
        mount.settle("file");
        Ended run = traced(Jvm.watching(scratch, options)).run(Puppet.class, jobs).servedQuietly();
        assertThat(run.output()).element(2).isEqualTo(Puppet.expectedBlocks(file, 800, 7));
        if (day == 1 && !options.isEmpty()) {
          assertThat(run.metrics().get("directory_latency_seconds")).isPositive();
        }
        assertThat(calls()).noneMatch(line -> line.contains("mmap(") && line.contains("/mount/"));
        Set<String> made = namesOfCalls();

        traced(Jvm.plain(scratch)).run(Puppet.class, jobs);
        allowed.addAll(namesOfCalls());
        assertThat(made).doesNotContain("mincore", "perf_event_open").isSubsetOf(allowed);
      }
    }
  }
}
