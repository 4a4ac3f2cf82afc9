package io.foreread.agent.metrics;

import io.foreread.agent.jdk.KillSwitch;
import io.foreread.agent.status.Summarizer;
import io.foreread.agent.status.Summary;
import io.foreread.agent.status.WarmUpStatus;
import io.foreread.cache.ReadCache;
import io.foreread.cache.base.Counters;
import io.foreread.report.Json;
import java.util.ArrayList;
import java.util.List;
import java.util.Map;
import java.util.stream.Stream;

/** The page at {@code /}, and the figures that it polls. The page inserts them as text only. */
public record StatusPage(ReadCache cache, Summarizer summarizer, Map<String, String> settings) {

  String html() {
    return Resources.read("status.html");
  }

  WarmUpStatus warmUp() {
    return summarizer.warmUp();
  }

  String json() {
    Counters counters = cache.counters;
    Summary summary = summarizer.summarize(false);
    WarmUpStatus warmUp = summary.warmUp();
    var inForce = new ArrayList<List<String>>();
    settings.forEach((key, value) -> inForce.add(List.of(key, value)));
    return new Json()
        .with("version", Resources.version())
        .with("pid", summary.pid())
        .with("active", KillSwitch.cause() == null)
        .with("seconds", System.nanoTime() / 1e9)
        .with("hits", Counters.hits(counters.reads))
        .with("served", counters.reads.total())
        .with("bypassed", counters.bypasses.total())
        .with("stall", counters.stall.totalSeconds())
        .with("saved", summary.savedNanos() / 1e9)
        .with("waited", summary.waitedNanos() / 1e9)
        .with("verdict", summary.verdict())
        .with(
            "notes", Stream.concat(warmUp.notFetched().stream(), summary.notes().stream()).toList())
        .with("ready", warmUp.ready())
        .with("restored", warmUp.doneBytes())
        .with("left", warmUp.leftBytes())
        .with("ram", cache.ramBytes())
        .with("rows", cache.table.size())
        .with("files", summary.rows().stream().map(StatusPage::cellsOf).toList())
        .with("settings", inForce)
        .toString();
  }

  private static List<Object> cellsOf(Summary.Row row) {
    double waited = row.waitedNanos() / 1e9;
    return List.of(row.path(), waited, row.savedNanos() / 1e9, row.way(), row.why(), row.change());
  }
}
