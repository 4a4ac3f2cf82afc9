package io.foreread.agent;

import static java.nio.charset.StandardCharsets.UTF_8;
import static org.assertj.core.api.Assertions.assertThat;

import io.foreread.programs.Puppet;
import io.foreread.testing.Ended;
import io.foreread.testing.Fixtures;
import io.foreread.testing.Jvm;
import io.foreread.testing.Metrics;
import io.foreread.testing.Running;
import io.foreread.testing.SlowMount;
import java.net.InetAddress;
import java.net.ServerSocket;
import java.net.Socket;
import java.nio.file.Files;
import java.nio.file.Path;
import java.util.ArrayList;
import org.junit.jupiter.api.Test;
import org.junit.jupiter.api.io.TempDir;

class PortIT {
  @TempDir Path scratch;

  @Test
  void aTakenPortCostsOneLineAndARangeFindsTheNext() throws Exception {
    Path file = Fixtures.dataFile(scratch, "file", 1000, 1);
    try (var taken = new ServerSocket(0, 1, InetAddress.getLoopbackAddress());
        Running refused =
            Jvm.serving(scratch, "port=" + taken.getLocalPort())
                .start(Puppet.class, "whole " + file, "whole " + file);
        Running moved =
            Jvm.serving(scratch, "port=" + taken.getLocalPort() + "-" + (taken.getLocalPort() + 9))
                .start(Puppet.class)) {
      Fixtures.eventually("one is refused", () -> !refused.errors().isEmpty());
      Fixtures.eventually(
          "the other listens",
          () -> moved.openFiles().stream().anyMatch(name -> name.startsWith("socket:")));
      Ended run = refused.finish();
      assertThat(run.errors())
          .singleElement()
          .asString()
          .contains("cannot serve metrics", ":" + taken.getLocalPort());
      assertThat(run.metrics().reads("hit")).isPositive();
      assertThat(moved.finish().errors()).isEmpty();
    }
  }

  @Test
  void clientsThatNeverFinishTheirRequestsBlockNeitherAScrapeNorTheExit() throws Exception {
    int port = Metrics.freePort();
    var idlers = new ArrayList<Socket>();
    try (Running program = Jvm.serving(scratch, "port=" + port).start(Puppet.class)) {
      Fixtures.eventually("it listens", () -> Metrics.scrape(port).get("active") == 1);
      for (int idler = 0; idler < 50; idler++) {
        idlers.add(new Socket(InetAddress.getLoopbackAddress(), port));
        idlers.get(idler).getOutputStream().write("GET /met".getBytes(UTF_8));
      }
      assertThat(Metrics.scrape(port).get("active")).isEqualTo(1);
      assertThat(program.finish().errors()).isEmpty();
    } finally {
      for (Socket idler : idlers) {
        idler.close();
      }
    }
  }

  @Test
  void theStatusPageNeedsNothingFromOutsideAndFileNamesStayText() throws Exception {
    Path file = Fixtures.dataFile(scratch, "<img>\"é", 8 << 20, 1);
    int port = Metrics.freePort();
    try (var mount = new SlowMount(file.getParent(), scratch.resolve("mount"), 5000);
        Running program =
            Jvm.serving(scratch, "include=mount,fill=off,port=" + port).start(Puppet.class)) {
      program.ask("blocks", mount.resolve(file.getFileName().toString()), 100, 1);
      Fixtures.eventually("it listens", () -> Metrics.scrape(port).get("active") == 1);

      assertThat(Metrics.fetch(port, "/"))
          .contains("status.json")
          .doesNotContain("src=", "innerHTML");
      assertThat(Metrics.fetch(port, "/status.json"))
          .contains("\\u003cimg>\\u0022\\u00e9", "[\"memory\",\"32m\"]");
      assertThat(Metrics.scrape(port).text()).doesNotContain("img");
    }
  }

  @Test
  void withoutAPortOrStatsNoMetricsClassIsLoaded() throws Exception {
    Path file = Fixtures.dataFile(scratch, "file", 1000, 1);
    Jvm.plain(scratch)
        .flags("-Xlog:class+load:classes", "-javaagent:" + Jvm.JAR + "=engage=always")
        .run(Puppet.class, "whole " + file);
    assertThat(Files.readString(scratch.resolve("classes")))
        .contains("io.foreread.cache.serve.Reader")
        .doesNotContain("io.micrometer", "io.prometheus", "picocli");
  }
}
