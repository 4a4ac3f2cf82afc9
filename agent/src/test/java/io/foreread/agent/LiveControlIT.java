package io.foreread.agent;

import static org.assertj.core.api.Assertions.assertThat;

import io.foreread.programs.Puppet;
import io.foreread.testing.Ended;
import io.foreread.testing.Fixtures;
import io.foreread.testing.Jvm;
import io.foreread.testing.Metrics;
import io.foreread.testing.Running;
import io.foreread.testing.SlowMount;
import java.nio.file.Files;
import java.nio.file.Path;
import java.util.concurrent.atomic.AtomicInteger;
import org.junit.jupiter.api.BeforeEach;
import org.junit.jupiter.api.Tag;
import org.junit.jupiter.api.Test;
import org.junit.jupiter.api.io.TempDir;
import org.junit.jupiter.params.ParameterizedTest;
import org.junit.jupiter.params.provider.CsvSource;
import org.junit.jupiter.params.provider.ValueSource;

/** Caps, and the commands that change a running agent. */
@SuppressWarnings("try") // A mount is used by being there.
@Tag("slow")
class LiveControlIT {
  private static final int SIZE = 32 << 20;

  @TempDir Path scratch;
  private int port;

  @BeforeEach
  void createFiles() throws Exception {
    Fixtures.dataFile(scratch, "a", SIZE, 1);
    Fixtures.dataFile(scratch, "b", SIZE, 2);
    Fixtures.backdate(scratch.resolve("data"));
    port = Metrics.freePort();
  }

  private SlowMount mount() throws Exception {
    return new SlowMount(scratch.resolve("data"), scratch.resolve("mount"), 2000);
  }

  private Running start(String options) throws Exception {
    Running program =
        Jvm.watching(scratch, options, "port=" + port)
            .flags("-Xlog:gc:file=collections")
            .start(Puppet.class);
    Fixtures.eventually("it listens", () -> Metrics.scrape(port).get("active") == 1);
    return program;
  }

  private Ended tool(Object... arguments) throws Exception {
    return Jvm.plain(scratch).tool(arguments);
  }

  /** A busy host can only make it fetch less, so this bound holds whatever the timing. */
  @ParameterizedTest
  @CsvSource({
    "max-rate=2MiB/s, origin_bytes_total, 2097152",
    "max-requests=10, origin_requests_total, 10"
  })
  void aCapHoldsUntilItIsLifted(String cap, String metric, double perSecond) throws Exception {
    long began = System.nanoTime();
    try (var mount = mount();
        Running program = start("preload=mount," + cap)) {
      Fixtures.eventually(
          "some is fetched", () -> Metrics.scrape(port).get(metric, "preload") > 2 * perSecond);
      double fetched = Metrics.scrape(port).get(metric, "preload");
      assertThat(fetched)
          .isLessThan(perSecond * ((double) (System.nanoTime() - began) / 1e9 + 0.5));

      assertThat(tool("set", program.pid(), "max-rate=off", "max-requests=off").quietly().exit())
          .isZero();
      Fixtures.eventually(
          "all is fetched", () -> mount.holdsNearlyAllOf("a") && mount.holdsNearlyAllOf("b"));
      assertThat(Metrics.fetch(port, "/status.json")).contains("[\"max-rate\",\"off\"]");
    }
  }

  @ParameterizedTest
  @ValueSource(strings = {"none", "mount"})
  void warmKeepsToACapToo(String immutable) throws Exception {
    try (var mount = mount()) {
      long began = System.nanoTime();
      assertThat(
              tool(
                      "warm",
                      "--dirs",
                      "one",
                      "--immutable",
                      immutable,
                      "--max-rate",
                      "12m",
                      "mount/a")
                  .quietly()
                  .output())
          .singleElement()
          .asString()
          .startsWith("Warmed 32.0 MiB");
      assertThat((double) (System.nanoTime() - began) / 1e9).isGreaterThan(32.0 / 12 - 0.5);
    }
  }

  @Test
  void fetchingIsSwitchedOnAndPreloadChangedWithoutACollection() throws Exception {
    try (var mount = mount();
        Running program = start("prefetch=off,fill=off,names=off")) {
      program.ask("blocks", "mount/a", 200, 1);
      assertThat(Metrics.scrape(port).get("origin_bytes_total", "fill")).isZero();

      assertThat(tool("set", program.pid(), "fill=on", "prefetch=on,names=on").exit()).isZero();
      var seed = new AtomicInteger(1);
      Fixtures.eventually(
          "it fills",
          () ->
              !program.ask("blocks", "mount/a", 50, seed.incrementAndGet()).isEmpty()
                  && Metrics.scrape(port).get("origin_bytes_total", "fill") > 0);
      assertThat(mount.cachedBytes("b")).isZero();

      assertThat(tool("set", program.pid(), "preload=mount/b").exit()).isZero();
      Fixtures.eventually("it preloads", () -> mount.holdsNearlyAllOf("b"));
      assertThat(program.finish().errors()).noneMatch(line -> line.startsWith("foreread"));
      assertThat(Files.readString(scratch.resolve("collections"))).doesNotContain("System.gc");
    }
  }

  @Test
  void fillingThatIsUnderWayStopsWhenItIsSwitchedOff() throws Exception {
    try (var mount = mount();
        Running program = start("max-rate=1m")) {
      program.ask("blocks", "mount/a", 300, 1);
      Fixtures.eventually(
          "it fills", () -> Metrics.scrape(port).get("origin_bytes_total", "fill") > 0);
      tool("set", program.pid(), "fill=off");
      tool("set", program.pid(), "max-rate=off");
      program.ask("blocks", "mount/a", 100, 2);
      assertThat(program.finish().metrics().get("origin_bytes_total", "fill"))
          .isLessThan(SIZE / 2.0);
    }
  }

  @Test
  void aMistakeChangesNothingAndAnotherUserCannotSet() throws Exception {
    try (var mount = mount();
        Running program = start("fill=on")) {
      Ended fixed = tool("set", program.pid(), "fill=off", "memory=1g");
      assertThat(fixed.exit()).isEqualTo(2);
      assertThat(fixed.errors())
          .singleElement()
          .asString()
          .contains("memory cannot be changed while the program runs");
      assertThat(tool("set", program.pid(), "fill=off", "max-rate=fast").errors())
          .singleElement()
          .asString()
          .contains("max-rate=fast");
      Ended stranger = Jvm.plain(scratch).asNobody().tool("set", program.pid(), "fill=off");
      assertThat(stranger.errors()).singleElement().asString().contains("belongs to another user");
      assertThat(Metrics.fetch(port, "/status.json")).contains("[\"fill\",\"on\"]");
    }
  }

  @Test
  void theStatusSaysWhatIsMeasuredOfAMountUntilItIsForgotten() throws Exception {
    try (var mount =
        new SlowMount(scratch.resolve("data"), scratch.resolve("mount"), 2000, "kept", 40)) {
      try (Running program = start("preload=mount")) {
        Fixtures.eventually(
            "it is said",
            () ->
                Metrics.fetch(port, "/status.json")
                    .matches(".*Mount .*/mount: .*as this run measured.*"));
        assertThat(tool("forget", program.pid(), "data").exit()).isOne();
        tool("set", program.pid(), "preload=none");
        Fixtures.eventually(
            "it is forgotten",
            () ->
                tool("forget", program.pid(), "mount").exit() == 0
                    && !Metrics.fetch(port, "/status.json").contains("as this run measured"));
        program.finish();
      }
      mount.forget("a");
      try (Running program = start("preload=mount/a")) {
        Fixtures.eventually(
            "it is measured anew",
            () -> Metrics.fetch(port, "/status.json").contains("as this run measured"));
        program.finish();
      }
      assertThat(tool("forget", "state", "mount").exit()).isZero();
      assertThat(tool("forget", "state", "mount").errors())
          .singleElement()
          .asString()
          .contains("nothing has been measured of");
    }
  }
}
