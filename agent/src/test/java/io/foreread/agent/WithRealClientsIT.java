package io.foreread.agent;

import static org.assertj.core.api.Assertions.assertThat;

import io.foreread.programs.FirstLooks;
import io.foreread.programs.OtherClient;
import io.foreread.programs.Puppet;
import io.foreread.programs.Trees;
import io.foreread.testing.Guest;
import io.foreread.testing.Metrics;
import java.io.IOException;
import java.nio.file.Files;
import java.nio.file.Path;
import java.util.List;
import java.util.Map;
import org.junit.jupiter.api.Test;
import org.junit.jupiter.api.io.TempDir;
import org.junit.jupiter.params.ParameterizedTest;
import org.junit.jupiter.params.provider.CsvSource;
import org.junit.jupiter.params.provider.EnumSource;

/** Linux's own NFS and SMB clients, and its control groups, in a {@link Guest}. */
class WithRealClientsIT {
  private static final long SEED = Long.getLong("seed", 1);
  private static final String PUPPET = Puppet.class.getName();

  @TempDir Path job;

  private static String agent(String name, String options) {
    return "-javaagent:foreread.jar=include=/client,state=%s.state,stats=/job/%s.stats,%s"
        .formatted(name, name, options);
  }

  private Metrics metricsOf(String name) throws IOException {
    var metrics = new Metrics(Files.readString(job.resolve(name + ".stats")));
    assertThat(metrics.get("active")).isOne();
    return metrics;
  }

  @ParameterizedTest
  @EnumSource(names = {"NFS3", "SMB"})
  void besideASecondClientAProgramSeesWhatItSeesWithoutTheAgent(Guest.Storage storage)
      throws Exception {
    Map<String, String> options =
        Map.of("watched", "", "dirs", "dirs=cache,disk-size=50m", "served", "engage=always");
    // Even without the agent, SMB's client reopens a replaced file through the handle that it has
    // kept. Parts that it has not opened yet are still replaced.
    String leftOut = storage == Guest.Storage.SMB ? "REPLACE" : "none";
    var script =
        new StringBuilder(
            "jvm %s %d /other /client %s 'plain=jvm %s'"
                .formatted(OtherClient.class.getName(), SEED, leftOut, PUPPET));
    options.forEach(
        (name, more) ->
            script.append(" '%s=jvm %s %s'".formatted(name, agent(name, more), PUPPET)));
    // The first run learns through the other mount, so the second finds nothing in its client's
    // caches.
    script.append(
        """

        cp plain watched dirs served /job
        mkdir /run/view && mount --bind /other /run/view
        jvm %s /served/looks /run/view/looks looks.state 'jvm %s %s' 'umount /run/view && mount --bind /client /run/view'
        """
            .formatted(FirstLooks.class.getName(), agent("looks", "include=/run/view"), PUPPET));
    assertThat(Guest.run(storage, job, script.toString())).isEmpty();
    assertThat(metricsOf("looks").get("prefetch_used_blocks_total")).isPositive();

    List<String> plain = Files.readAllLines(job.resolve("plain"));
    assertThat(plain).hasSizeGreaterThan(400).filteredOn(line -> line.endsWith("WRONG")).isEmpty();
    for (String name : options.keySet()) {
      List<String> transcript = Files.readAllLines(job.resolve(name));
      assertThat(transcript).as(name).isEqualTo(plain);
      assertThat(metricsOf(name).reads("miss")).as(name).isPositive();
    }
    assertThat(metricsOf("watched").get("hits_total", "page_cache")).isPositive();
    assertThat(metricsOf("watched").get("ram_used_bytes")).isZero();
    assertThat(metricsOf("served").get("hits_total", "ram")).isPositive();
    assertThat(metricsOf("dirs").get("hits_total", "ram") > 0)
        .as("attributes are trusted on NFS alone")
        .isEqualTo(storage != Guest.Storage.SMB);
  }

  /** Makes 150 numbered files in a folder that nobody has changed for a day. */
  private static final String QUIET_PARTS =
      """
      mkdir /served/parts
      for number in $(seq -w 00000 00149); do head -c 3000 /dev/urandom > /served/parts/part-$number; done
      touch -d yesterday /served/parts/* /served/parts /served
      """;

  @Test
  void onSmbImmutableFilesAreOpenedAheadAndComeFromTheDirectories() throws Exception {
    String walk = "jvm %s " + Trees.class.getName() + " numbered /client/parts | md5sum\n";
    String stored = "immutable=/client,dirs=cache,disk-size=50m";
    List<String> sums =
        Guest.run(
            Guest.Storage.SMB,
            job,
            QUIET_PARTS
                + "sleep 3\n"
                + walk.formatted(agent("first", stored))
                + walk.formatted(agent("second", stored))
                + walk.formatted(""));

    assertThat(sums).hasSize(3).containsOnly(sums.get(2));
    assertThat(metricsOf("first").get("names_used_total", "open")).isPositive();
    assertThat(metricsOf("second").get("directory_latency_seconds")).isPositive();
  }

  @Test
  void aScanOnSmbTakesAtMostTwiceAsManyRequestsAsWithoutTheAgent() throws Exception {
    String reads = "awk '/^Reads:/ { sum += $2 } END { print sum }' /proc/fs/cifs/Stats\n";
    String scan = "jvm %s " + Puppet.class.getName() + " 'scan /client/%s' > /dev/null\n" + reads;
    List<Long> counts =
        Guest.run(
                Guest.Storage.SMB,
                job,
                "truncate -s 200M /served/one /served/two\n"
                    + reads
                    + scan.formatted("", "one")
                    + scan.formatted(agent("scan", "names=off"), "two"))
            .stream()
            .map(Long::valueOf)
            .toList();

    // The kernel's own requests are of 4 MiB, and it cuts those of posix_fadvise into 2 MiB.
    assertThat(counts.get(2) - counts.get(1)).isBetween(1L, (counts.get(1) - counts.get(0)) * 2);
    assertThat(metricsOf("scan").get("reads_total")).isPositive();
  }

  @ParameterizedTest
  @CsvSource({"NFS4, 0.1", "SMB, 0.3"})
  void theBytesFromStorageIncludeWhatTheKernelReadAroundPageFaults(
      Guest.Storage storage, double error) throws Exception {
    String given =
        storage == Guest.Storage.SMB
            ? "awk '/^Bytes read:/ { sum += $3 } END { print sum }' /proc/fs/cifs/Stats\n"
            : "awk '/ mounted on / { ours = $5 == \"/client\" } ours && $1 == \"bytes:\" { print $6 }' /proc/self/mountstats\n";
    List<String> lines =
        Guest.run(
            storage,
            job,
            "truncate -s 2000M /served/file\n"
                // The JDK's own files must be cached, since they would count too.
                + "jvm %s %s < /dev/null\n"
                    .formatted(
                        "-Dawait.agent=true " + agent("idle", "fill=off,immutable=/client"), PUPPET)
                // A mapping is probed with system calls, and the emulator links those more slowly
                // than this program runs.
                + "jvm -Dawait.agent=true %s %s 'peek /client/file 60 7' > /dev/null\n"
                    .formatted(agent("peek", "fill=off,immutable=/client"), PUPPET)
                + given);

    double served = Double.parseDouble(lines.get(0));
    assertThat(served).isGreaterThan(10 * 60 * 4096);
    assertThat(metricsOf("peek").get("storage_read_bytes_total"))
        .isBetween((1 - error) * served, (1 + error) * served);
  }

  @Test
  void aProgramEndsAfterItsNfsServerHasGoneAndAParentGroupsLimitCounts() throws Exception {
    // The puppet stops in the middle of the folder, so some files were opened in vain.
    Guest.run(
        Guest.Storage.NFS4,
        job,
        QUIET_PARTS
            + """
            echo +memory > /sys/fs/cgroup/cgroup.subtree_control
            mkdir -p /sys/fs/cgroup/pod/app
            echo 600M > /sys/fs/cgroup/pod/memory.high
            echo $$ > /sys/fs/cgroup/pod/app/cgroup.procs
            coproc jvm %s %s
            puppet=$COPROC_PID
            for number in $(seq -w 00000 00099); do
              echo whole /client/parts/part-$number >&${COPROC[1]}
              read -r <&${COPROC[0]}
            done
            sleep 3
            cut_link
            echo exit now >&${COPROC[1]}
            timeout 60 tail --pid $puppet -f /dev/null
            """
                .formatted(agent("run", "immutable=/client"), PUPPET));

    Metrics metrics = metricsOf("run");
    assertThat(metrics.get("names_issued_total", "open"))
        .isGreaterThan(metrics.get("names_used_total", "open"));
    assertThat(metrics.get("ram_limit_bytes") + metrics.get("page_cache_limit_bytes"))
        .isLessThan(300 << 20);
  }
}
