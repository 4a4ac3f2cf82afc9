package io.foreread.agent.metrics;

import static io.foreread.report.Markup.quoted;

import io.foreread.agent.jdk.KillSwitch;
import io.foreread.cache.ReadCache;
import io.foreread.cache.base.Counters;
import java.util.Map;
import java.util.StringJoiner;

/** The page at {@code /}, and the figures that it polls. The page inserts them as text only. */
final class StatusPage {
  private static final int FILES_SHOWN = 10;

  private final ReadCache cache;
  private final Map<String, String> settings;

  StatusPage(ReadCache cache, Map<String, String> settings) {
    this.cache = cache;
    this.settings = settings;
  }

  String html() {
    return Resources.read("status.html");
  }

  String json() {
    Counters counters = cache.counters();
    var files = new StringJoiner(",", "[", "]");
    for (ReadCache.FileStall file : cache.worstFiles(FILES_SHOWN)) {
      files.add("[" + quoted(file.path()) + "," + file.nanos() / 1e9 + "]");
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
        .add("\"saved\":" + counters.savedNanos() / 1e9)
        .add("\"ram\":" + cache.ramBytes())
        .add("\"rows\":" + cache.table().size())
        .add("\"files\":" + files)
        .add("\"settings\":" + inForce)
        .toString();
  }
}
