package io.foreread.agent;

import static org.assertj.core.api.Assertions.assertThat;

import io.foreread.programs.OtherClient;
import io.foreread.programs.Puppet;
import io.foreread.testing.Ended;
import io.foreread.testing.Jvm;
import io.foreread.testing.Metrics;
import io.foreread.testing.Running;
import io.foreread.testing.SlowMount;
import io.foreread.testing.SshMount;
import java.nio.file.Files;
import java.nio.file.Path;
import java.util.ArrayList;
import java.util.List;
import org.junit.jupiter.api.Tag;
import org.junit.jupiter.api.io.TempDir;
import org.junit.jupiter.params.ParameterizedTest;
import org.junit.jupiter.params.provider.ValueSource;

/**
 * An {@link OtherClient} beside a program on FUSE, where a stamp may lag behind the bytes. {@link
 * WithRealClientsIT} has NFS and SMB.
 */
@SuppressWarnings("try") // A mount is used by being there.
@Tag("slow")
class SecondClientIT {
  private static final long SEED = Long.getLong("seed", 1);

  @TempDir Path scratch;

  private Metrics play(Path own, List<OtherClient.Step> steps, String options) throws Exception {
    var transcripts = new ArrayList<List<String>>();
    Ended run = null;
    for (Jvm jvm : List.of(Jvm.plain(scratch), Jvm.watching(scratch, options))) {
      String folder = "run" + transcripts.size();
      try (Running puppet = jvm.start(Puppet.class)) {
        transcripts.add(
            new OtherClient(
                    SEED, own.resolve(folder), scratch.resolve("mount/" + folder), puppet::ask)
                .play(steps));
        run = puppet.finish().quietly();
      }
    }
    assertThat(transcripts.get(1))
        .noneMatch(line -> line.endsWith("WRONG"))
        .isEqualTo(transcripts.get(0));
    assertThat(run.metrics().get("active")).isOne();
    assertThat(run.metrics().reads("miss")).isPositive();
    return run.metrics();
  }

  /** sshfs passes no lock on, and itself caches the size of a file that has been opened before. */
  @ParameterizedTest
  @ValueSource(strings = {"", "dirs=cache", "engage=always"})
  void onSshfsAProgramSeesWhatItSeesWithoutTheAgent(String options) throws Exception {
    Path server = scratch.resolve("server");
    try (var slow =
            new SlowMount(
                Files.createDirectories(scratch.resolve("data")), server, 500, "uncached");
        var mount = new SshMount(server, scratch.resolve("mount"))) {
      Metrics metrics =
          play(
              server,
              List.of(
                  OtherClient.Step.READ_SCATTERED,
                  OtherClient.Step.OVERWRITE,
                  OtherClient.Step.ANNOUNCE),
              options);
      assertThat(metrics.get("hits_total", "ram") > 0).isEqualTo(options.equals("engage=always"));
    }
  }

  @ParameterizedTest
  @ValueSource(strings = {"", "dirs=cache", "engage=always"})
  void whereNoPagesAreKeptWhatIsServedEndsAtEachOpenAndLock(String options) throws Exception {
    Path data = Files.createDirectories(scratch.resolve("data"));
    try (var mount = new SlowMount(data, scratch.resolve("mount"), 1000, "uncached")) {
      Metrics metrics =
          play(
              data,
              List.of(
                  OtherClient.Step.READ_SCATTERED,
                  OtherClient.Step.OVERWRITE,
                  OtherClient.Step.LOCK),
              options);
      assertThat(metrics.get("invalidations_total")).isPositive();
      assertThat(metrics.get("hits_total", "ram")).isPositive();
    }
  }
}
