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
    Summary summary = summarizer.summarize(Summary.Life.RUNNING);
    var inForce = new ArrayList<List<String>>();
    settings.forEach((key, value) -> inForce.add(List.of(key, value)));
    Json json = summary.json(summary.shownRows()).with("version", Resources.version());
    json.with("active", KillSwitch.cause() == null).with("seconds", System.nanoTime() / 1e9);
    json.with("hits", Counters.hits(counters.reads)).with("served", counters.reads.total());
    json.with("bypassed", counters.bypasses.total()).with("stall", counters.stall.totalSeconds());
    json.with("ram", cache.ramBytes()).with("rows", cache.table.size()).with("settings", inForce);
    return json.with("files", summary.shownRows().stream().map(StatusPage::cellsOf).toList())
        .toString();
  }

  private static List<Object> cellsOf(Summary.Row row) {
    double waited = row.waits().total() / 1e9;
    return List.of(
        row.path(), waited, row.waits().saved() / 1e9, row.way(), row.why(), row.change());
  }
}
