package io.foreread.agent.metrics;

import static io.foreread.report.Markup.quoted;

import io.foreread.agent.jdk.KillSwitch;
import io.foreread.agent.status.Judge;
import io.foreread.agent.status.Summary;
import io.foreread.agent.status.Warmth;
import io.foreread.cache.ReadCache;
import io.foreread.cache.base.Counters;
import java.util.Map;
import java.util.StringJoiner;
import java.util.stream.Stream;

/** The page at {@code /}, and the figures that it polls. The page inserts them as text only. */
final class StatusPage {

  private final ReadCache cache;
  private final Judge judge;
  private final Map<String, String> settings;

  StatusPage(ReadCache cache, Judge judge, Map<String, String> settings) {
    this.judge = judge;
    this.cache = cache;
    this.settings = settings;
  }

  String html() {
    return Resources.read("status.html");
  }

  Warmth warmth() {
    return judge.warmth();
  }

  String json() {
    Counters counters = cache.counters();
    var files = new StringJoiner(",", "[", "]");
    Summary summary = judge.summarize(false);
    for (Summary.Row row : summary.rows()) {
      files.add(
          "["
              + String.join(
                  ",",
                  quoted(row.path()),
                  "" + row.waitedNanos() / 1e9,
                  "" + row.savedNanos() / 1e9,
                  quoted(row.way()),
                  quoted(row.why()),
                  quoted(row.change()))
              + "]");
    }
    var inForce = new StringJoiner(",", "[", "]");
    settings.forEach((key, value) -> inForce.add("[" + quoted(key) + "," + quoted(value) + "]"));
    return new StringJoiner(",", "{", "}")
        .add("\"version\":" + quoted(Version.get()))
        .add("\"pid\":" + ProcessHandle.current().pid())
        .add("\"active\":" + (KillSwitch.cause() == null))
        .add("\"seconds\":" + System.nanoTime() / 1e9)
        .add("\"hits\":" + Counters.hits(counters.reads))
        .add("\"served\":" + counters.reads.total())
        .add("\"bypassed\":" + counters.bypasses.total())
        .add("\"stall\":" + counters.stall.totalSeconds())
        .add("\"saved\":" + summary.savedNanos() / 1e9)
        .add("\"waited\":" + summary.waitedNanos() / 1e9)
        .add("\"verdict\":" + quoted(summary.verdict()))
        .add(
            "\"notes\":"
                + Stream.concat(summary.warmth().notFetched().stream(), summary.notes().stream())
                    .map(note -> quoted(note))
                    .toList())
        .add("\"ready\":" + summary.warmth().ready())
        .add("\"restored\":" + summary.warmth().doneBytes())
        .add("\"left\":" + summary.warmth().leftBytes())
        .add("\"ram\":" + cache.ramBytes())
        .add("\"rows\":" + cache.table().size())
        .add("\"files\":" + files)
        .add("\"settings\":" + inForce)
        .toString();
  }
}
