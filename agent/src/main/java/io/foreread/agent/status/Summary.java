package io.foreread.agent.status;

import static java.nio.charset.StandardCharsets.UTF_8;

import io.foreread.cache.base.Cost;
import io.foreread.report.Json;
import java.util.List;
import java.util.Locale;
import java.util.Map;
import java.util.stream.Stream;

/**
 * What one run has gained, and where it still waits. {@link SummaryFormat} stores it.
 *
 * @param wallMillis when it was made
 * @param savedNanos less the agent's own time; negative for a loss
 * @param notes further lines, about the run as a whole
 * @param facts numbers and texts by name, for programs
 */
public record Summary(
    long pid,
    long wallMillis,
    Life life,
    long waitedNanos,
    long savedNanos,
    String verdict,
    WarmUpStatus warmUp,
    List<String> notes,
    Map<String, Object> facts,
    List<Row> rows) {
  /** Its name within the state folder. */
  public static final String FILE_NAME = "status.foreread";

  /** What had become of the agent when it made the summary. */
  public enum Life {
    RUNNING,
    ENDED,
    DETACHED;

    public String word() {
      return name().toLowerCase(Locale.ROOT);
    }
  }

  /**
   * A file or a folder, how the program reads it, why it has waited or not, and what to change.
   *
   * @param isShown whether it is among the few that cost most
   */
  public record Row(
      String path, Cost.Waits waits, String way, String why, String change, boolean isShown) {
    public String text() {
      String parts = " (look-up " + seconds(waits.lookUp()) + ", open " + seconds(waits.open());
      parts =
          waits.read() < waits.total() || !isShown
              ? parts + ", read " + seconds(waits.read()) + ")"
              : "";
      String times =
          ": waited " + seconds(waits.total()) + parts + ", saved " + seconds(waits.saved());
      String advice = change.isEmpty() ? "" : "  to change: " + printable(change) + "\n";
      return printable(path) + times + "\n  " + way + ": " + why + "\n" + advice;
    }

    Json json() {
      var times = new Json().with("path", path).with("look_up_seconds", waits.lookUp() / 1e9);
      times.with("open_seconds", waits.open() / 1e9).with("read_seconds", waits.read() / 1e9);
      times.with("saved_seconds", waits.saved() / 1e9);
      return times.with("way", way).with("why", why).with("change", change);
    }
  }

  /**
   * A time in tenths of a second, or in milliseconds. {@code String.format} would fix the program's
   * locale.
   */
  public static String seconds(long nanos) {
    long tenths = (Math.abs(nanos) + 50_000_000) / 100_000_000;
    return tenths == 0 && Math.abs(nanos) >= 1_000_000
        ? nanos / 1_000_000 + " ms"
        : (nanos < 0 && tenths > 0 ? "-" : "") + tenths / 10 + "." + tenths % 10 + " s";
  }

  /** A size, rounded up. */
  static String mebibytes(long bytes) {
    return (bytes + (1 << 20) - 1) / (1 << 20) + " MiB";
  }

  /** The verdict and the notes, followed by some rows. */
  public String text(List<Row> chosen) {
    var text = new StringBuilder(verdict + "\n");
    for (String note : notes) {
      text.append(printable(note) + "\n");
    }
    text.append(warmUp.isWorthTelling() ? warmUp.text() : "");
    for (Row row : chosen) {
      text.append("\n" + row.text());
    }
    return text.toString();
  }

  /** The same for programs. */
  public Json json(List<Row> chosen) {
    var all =
        new Json().with("pid", pid).with("state", life.word()).with("time_millis", wallMillis);
    all.with("verdict", verdict).with("waited", waitedNanos / 1e9).with("saved", savedNanos / 1e9);
    all.with("ready", warmUp.ready())
        .with("restored", warmUp.doneBytes())
        .with("left", warmUp.leftBytes());
    all.with("notes", Stream.concat(notes.stream(), warmUp.notFetched().stream()).toList());
    facts.forEach(all::with);
    return all.with("costs", chosen.stream().map(Row::json).toList());
  }

  public List<Row> shownRows() {
    return rows.stream().filter(Row::isShown).toList();
  }

  /** A file's name must not end a field, or steer a terminal. */
  public static String printable(String text) {
    // A name that is not UTF-8 has lone surrogates, which no writer takes.
    char[] letters = new String(text.getBytes(UTF_8), UTF_8).toCharArray();
    for (int at = 0; at < letters.length; at++) {
      letters[at] = Character.isISOControl(letters[at]) ? '?' : letters[at];
    }
    return new String(letters);
  }
}
