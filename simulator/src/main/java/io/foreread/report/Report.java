package io.foreread.report;

import io.foreread.simulator.Replay;
import io.foreread.simulator.Result;
import io.foreread.trace.Event;
import java.util.List;
import java.util.Locale;
import java.util.StringJoiner;
import java.util.stream.Collectors;
import org.jspecify.annotations.Nullable;

/**
 * What one run of the simulator found.
 *
 * @param setting the device and the cache, in words
 * @param plain the run without the agent, if a page cache was modelled
 * @param more further tables, of a sweep or of schedules
 * @param recommendation the JVM argument that a sweep ended with
 */
public record Report(
    String trace,
    String setting,
    Replay.Summary summary,
    Result foreread,
    Result lru,
    Result lookAhead,
    @Nullable Result plain,
    List<Table> more,
    @Nullable String recommendation) {
  public String text() {
    var text =
        new StringBuilder(
            trace
                + ": "
                + contents()
                + "\n"
                + setting
                + "\n\n"
                + policies("").text()
                + "\n"
                + verdict()
                + "\n");
    summary.remarks().forEach(remark -> text.append("Note: ").append(remark).append('\n'));
    more.forEach(table -> text.append('\n').append(table.text()));
    return recommendation == null
        ? text.toString()
        : text + "\nRecommended:\n" + recommendation + "\n";
  }

  /** One object: Foreread's figures, with each baseline's in an object of its own. */
  public String json() {
    return "{"
        + fields(foreread)
        + ",\"lru\":{"
        + fields(lru)
        + "},\"one_block_lookahead\":{"
        + fields(lookAhead)
        + "}"
        + (plain == null
            ? ""
            : ",\"no_agent\":{"
                + fields(plain)
                + "},\"speedup\":"
                + (double) plain.elapsedNanos() / foreread.elapsedNanos())
        + (wasTimed() ? ",\"recorded_stall_seconds\":" + summary.recordedStallNanos() / 1e9 : "")
        + (recommendation == null ? "" : ",\"recommendation\":" + Markup.quoted(recommendation))
        + summary.remarks().stream()
            .map(Markup::quoted)
            .collect(Collectors.joining(",", ",\"remarks\":[", "]}\n"));
  }

  public String html() {
    return new Page(this).html();
  }

  List<Result> results() {
    return plain == null
        ? List.of(foreread, lookAhead, lru)
        : List.of(foreread, lookAhead, lru, plain);
  }

  String contents() {
    return String.format(
            Locale.ROOT,
            "%,d reads of %,d blocks, and %,d writes",
            summary.reads(),
            lru.references(),
            summary.writes())
        + (wasTimed()
            ? "; the reads took "
                + Table.seconds(summary.recordedStallNanos() / 1e9)
                + " when recorded"
            : "");
  }

  String verdict() {
    if (plain != null) {
      double speedUp = (double) plain.elapsedNanos() / foreread.elapsedNanos();
      if (speedUp < 1) {
        return "Foreread would lose on this trace: with its start, the run takes "
            + Table.seconds((double) (foreread.elapsedNanos() - plain.elapsedNanos()) / 1e9)
            + " longer.";
      }
      return speedUp < 1.1
          ? "Foreread would gain little on this trace: the whole run is "
              + Table.times(speedUp)
              + " as fast as without it."
          : "Foreread removes "
              + Table.percent(1 - foreread.stallSeconds() / plain.stallSeconds())
              + " of the stall; the whole run is "
              + Table.times(speedUp)
              + " as fast as without it.";
    }
    if (lru.stallNanos() == 0) {
      return "Foreread has "
          + Table.percent((double) foreread.misses() / lru.misses())
          + " of LRU's misses.";
    }
    double saved = 1 - foreread.stallSeconds() / lru.stallSeconds();
    return saved < 0.1
        ? "Foreread would gain little over a plain cache of the same size on this trace."
        : "Foreread removes "
            + Table.percent(saved)
            + " of LRU's stall; the whole run is "
            + Table.times((double) lru.elapsedNanos() / foreread.elapsedNanos())
            + " as fast.";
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
    for (Result result : results()) {
      table.add(
          result.policy(),
          Table.seconds(result.stallSeconds()),
          Table.millis(result.meanServiceMillis()),
          Table.percent(result.hitRate()),
          result.misses(),
          result.lateReads(),
          Table.percent(result.accuracy()),
          Table.percent(result.extraIo(lru)));
    }
    return table;
  }

  private boolean wasTimed() {
    return summary.recordedStallNanos() != Event.UNKNOWN;
  }

  private String fields(Result result) {
    return new StringJoiner(",")
        .add("\"reads\":" + result.reads())
        .add("\"references\":" + result.references())
        .add("\"misses\":" + result.misses())
        .add("\"prefetched\":" + result.prefetched())
        .add("\"prefetched_used\":" + result.used())
        .add("\"stall_seconds\":" + result.stallSeconds())
        .add("\"elapsed_seconds\":" + result.elapsedNanos() / 1e9)
        .add("\"mean_service_seconds\":" + result.meanServiceMillis() / 1e3)
        .add("\"hit_rate\":" + result.hitRate())
        .add("\"accuracy\":" + (result.prefetched() == 0 ? "null" : result.accuracy()))
        .add("\"extra_io\":" + result.extraIo(lru))
        .add("\"origin_requests\":" + result.originRequests())
        .add("\"origin_bytes\":" + result.originBytes())
        .add("\"late_reads\":" + result.lateReads())
        .toString();
  }
}
