package io.foreread.agent;

import static java.nio.charset.StandardCharsets.UTF_8;
import static org.assertj.core.api.Assertions.assertThat;
import static org.junit.jupiter.api.Assumptions.assumeTrue;

import io.foreread.programs.Puppet;
import io.foreread.testing.Fixtures;
import io.foreread.testing.Jvm;
import io.foreread.testing.Metrics;
import io.foreread.testing.Running;
import java.io.IOException;
import java.net.URLEncoder;
import java.nio.file.Files;
import java.nio.file.Path;
import java.util.List;
import java.util.regex.Pattern;
import org.junit.jupiter.api.Tag;
import org.junit.jupiter.api.Test;
import org.junit.jupiter.api.io.TempDir;

/** Checks grafana/ with Prometheus and with Grafana's schema. What is not installed is skipped. */
@Tag("slow")
class GrafanaIT {
  private static final Path FOLDER = Path.of("../grafana").toAbsolutePath();
  private static final Path DASHBOARD = FOLDER.resolve("dashboards/foreread.json");

  @TempDir Path scratch;

  private static List<String> queries() throws IOException {
    return Pattern.compile("\"expr\": \"((?:[^\"\\\\]|\\\\.)*)\"")
        .matcher(Files.readString(DASHBOARD))
        .results()
        .map(
            found ->
                found
                    .group(1)
                    .replace("\\\"", "\"")
                    .replace("$job", "foreread")
                    .replace("$instance", ".+")
                    .replace("$__rate_interval", "1m"))
        .toList();
  }

  /** Whether a query has a series with a number, which a ratio of nothing to nothing has not. */
  private static boolean hasData(int port, String query) throws IOException {
    return Pattern.compile("\"value\":\\[[\\d.]+,\"-?\\d")
        .matcher(Metrics.fetch(port, "/api/v1/query?query=" + URLEncoder.encode(query, UTF_8)))
        .find();
  }

  @Test
  void everyPanelHasDataFromALiveAgent() throws Exception {
    assumeTrue(Fixtures.succeeds("prometheus", "--version"), "needs Prometheus");
    Path file = Fixtures.dataFile(scratch, "file", 16 << 20, 1);
    int agentPort = Metrics.freePort();
    try (Running program =
        Jvm.serving(scratch, "memory=4m", "dirs=one", "disk-size=4m", "port=" + agentPort)
            .start(Puppet.class)) {
      Fixtures.eventually("the agent listens", () -> Metrics.scrape(agentPort).get("active") == 1);
      int port = Metrics.freePort();
      Files.copy(FOLDER.resolve("alerts.yml"), scratch.resolve("alerts.yml"));
      Files.writeString(
          scratch.resolve("prometheus.yml"),
          Files.readString(FOLDER.resolve("prometheus.yml"))
              .replace("9464", "" + agentPort)
              .replace(": 5s", ": 1s"));
      Process prometheus =
          new ProcessBuilder(
                  "prometheus",
                  "--config.file=prometheus.yml",
                  "--storage.tsdb.path=series",
                  "--web.listen-address=127.0.0.1:" + port)
              .directory(scratch.toFile())
              .redirectError(scratch.resolve("log").toFile())
              .start();
      try {
        assertThat(queries()).hasSizeGreaterThan(20);
        for (String query : queries()) {
          Fixtures.eventually(
              query, () -> !program.ask("blocks", file, 300, 1).isEmpty() && hasData(port, query));
        }
      } finally {
        prometheus.destroyForcibly().waitFor();
      }
      Path metrics =
          Files.writeString(
              scratch.resolve("metrics"), program.finish().servedQuietly().metrics().text());
      assertThat(Fixtures.succeeds("sh", "-c", "promtool check metrics < " + metrics)).isTrue();
    }
  }

  @Test
  void theAlertsFireWhenTheyShould() throws Exception {
    assumeTrue(Fixtures.succeeds("promtool", "--version"), "needs promtool");
    assertThat(
            Fixtures.succeeds(
                "promtool", "test", "rules", FOLDER.resolve("alerts-test.yml").toString()))
        .isTrue();
  }

  @Test
  void theDashboardFitsGrafanasSchemaAndAMisspeltOneDoesNot() throws Exception {
    assumeTrue(
        Files.isDirectory(FOLDER.resolve("schema/node_modules")),
        "needs npm install in grafana/schema");
    String check = FOLDER.resolve("schema/check.js").toString();
    Path misspelt =
        Files.writeString(
            scratch.resolve("misspelt.json"),
            Files.readString(DASHBOARD).replace("\"unit\"", "\"units\""));
    assertThat(Fixtures.succeeds("node", check, DASHBOARD.toString())).isTrue();
    assertThat(Fixtures.succeeds("node", check, misspelt.toString())).isFalse();
  }
}
