package io.foreread.report;

import io.foreread.simulator.Replay;
import io.foreread.simulator.Result;
import io.foreread.trace.Event;
import java.util.List;
import java.util.Locale;
import java.util.StringJoiner;
import org.jspecify.annotations.Nullable;

/**
 * What a simulation has found, as text, JSON or a web page.
 *
 * @param results those of Foreread, one-block look-ahead and LRU, and if there is a page cache that
 *     of a run without the agent
 */
public record Report(
    String trace,
    String setting,
    Replay.Summary summary,
    List<Result> results,
    List<Table> more,
    @Nullable String recommendation) {
  public String text() {
    var lines = new StringJoiner("\n", "", "\n");
    lines.add(trace + ": " + contents()).add(setting).add("");
    lines.add(policies("").text()).add(verdict());
    summary.remarks().forEach(remark -> lines.add("Note: " + remark));
    more.forEach(table -> lines.add("").add(table.text().stripTrailing()));
    return (recommendation == null ? lines : lines.add("\nRecommended:").add(recommendation))
        .toString();
  }

  public String json() {
    Json json =
        fields(results.get(0))
            .with("lru", fields(lru()))
            .with("one_block_lookahead", fields(results.get(1)));
    if (results.size() > 3) {
      json.with("no_agent", fields(results.get(3))).with("speedup", speedUp());
    }
    if (wasTimed()) {
      json.with("recorded_stall_seconds", summary.recordedStallNanos() / 1e9);
    }
    if (recommendation != null) {
      json.with("recommendation", recommendation);
    }
    return json.with("remarks", summary.remarks()) + "\n";
  }

  public String html() {
    return new Page(this).html();
  }

  Result lru() {
    return results.get(2);
  }

  /** Foreread is compared with a run without the agent if there is one, and otherwise with LRU. */
  private Result baseline() {
    return results.get(results.size() - 1);
  }

  private double speedUp() {
    return (double) baseline().elapsedNanos() / results.get(0).elapsedNanos();
  }

  String contents() {
    String took =
        "; the reads took " + Table.seconds(summary.recordedStallNanos() / 1e9) + " when recorded";
    String format = "%,d reads of %,d blocks, and %,d writes" + (wasTimed() ? took : "");
    return String.format(
        Locale.ROOT, format, summary.reads(), lru().references(), summary.writes());
  }

  String verdict() {
    Result foreread = results.get(0);
    String other = results.size() > 3 ? "without it." : "with LRU.";
    String whole = "the whole run is " + Table.times(speedUp()) + " as fast as " + other;
    if (baseline().stallNanos() == 0 && results.size() == 3) {
      return "Foreread has "
          + Table.percent((double) foreread.misses() / lru().misses())
          + " of LRU's misses.";
    } else if (speedUp() < 1) {
      double seconds = (double) (foreread.elapsedNanos() - baseline().elapsedNanos()) / 1e9;
      return "Foreread would lose on this trace: with its start, the run takes "
          + Table.seconds(seconds)
          + " longer.";
    } else if (speedUp() < 1.1) {
      return "Foreread would gain little on this trace: " + whole;
    }
    String removed = Table.percent(1 - foreread.stallSeconds() / baseline().stallSeconds());
    return "Foreread removes " + removed + " of the stall; " + whole;
  }

  Table policies(String title) {
    var table =
        new Table(
            title,
            "Policy",
            "Stall",
            "Mean service",
            "Hit rate",
            "Misses",
            "Late reads",
            "Accuracy",
            "Extra I/O");
    for (Result result : results) {
      table.add(
          result.policy(),
          Table.seconds(result.stallSeconds()),
          Table.millis(result.meanServiceMillis()),
          Table.percent(result.hitRate()),
          result.misses(),
          result.lateReads(),
          Table.percent(result.accuracy()),
          Table.percent(result.extraIo(lru())));
    }
    return table;
  }

  private boolean wasTimed() {
    return summary.recordedStallNanos() != Event.UNKNOWN;
  }

  private Json fields(Result result) {
    return new Json()
        .with("reads", result.reads())
        .with("references", result.references())
        .with("misses", result.misses())
        .with("prefetched", result.prefetched())
        .with("prefetched_used", result.used())
        .with("stall_seconds", result.stallSeconds())
        .with("elapsed_seconds", result.elapsedNanos() / 1e9)
        .with("mean_service_seconds", result.meanServiceMillis() / 1e3)
        .with("hit_rate", result.hitRate())
        .with("accuracy", result.accuracy())
        .with("extra_io", result.extraIo(lru()))
        .with("origin_requests", result.originRequests())
        .with("origin_bytes", result.originBytes())
        .with("late_reads", result.lateReads());
  }
}
