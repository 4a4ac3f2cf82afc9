package io.foreread.agent.status;

import static java.nio.charset.StandardCharsets.UTF_8;

import java.io.IOException;
import java.util.ArrayList;
import java.util.List;
import java.util.StringJoiner;

/**
 * What one run has gained, and where it still waits. docs/storage.md specifies its file.
 *
 * @param wallMillis when it was made
 * @param savedNanos less the agent's own time; negative for a loss
 * @param notes further lines, about the run as a whole
 */
public record Summary(
    long pid,
    long wallMillis,
    boolean ended,
    long waitedNanos,
    long savedNanos,
    String verdict,
    WarmUpStatus warmUp,
    List<String> notes,
    List<Row> rows) {
  /** Its name within the state folder. */
  public static final String FILE_NAME = "status.foreread";

  /** Far more than a summary's few rows. */
  public static final int MAX_BYTES = 1 << 20;

  private static final String MAGIC = "FORESTAT";
  private static final int VERSION = 1;

  /** A file or a folder, what the agent does for it, why, and what the operator could change. */
  public record Row(
      String path, long waitedNanos, long savedNanos, String way, String why, String change) {}

  /** A time in tenths of a second. {@code String.format} would fix the program's locale. */
  public static String seconds(long nanos) {
    long tenths = (Math.abs(nanos) + 50_000_000) / 100_000_000;
    return (nanos < 0 && tenths > 0 ? "-" : "") + tenths / 10 + "." + tenths % 10 + " s";
  }

  /** A size, rounded up. */
  static String mebibytes(long bytes) {
    return (bytes + (1 << 20) - 1) / (1 << 20) + " MiB";
  }

  public String text() {
    var text = new StringBuilder(verdict + "\n" + (warmUp.isWorthTelling() ? warmUp.text() : ""));
    for (String note : notes) {
      text.append(printable(note) + "\n");
    }
    for (Row row : rows) {
      text.append("\n" + printable(row.path) + ": waited " + seconds(row.waitedNanos));
      text.append(", saved " + seconds(row.savedNanos) + "\n  " + row.way + ": " + row.why + "\n");
      text.append(row.change.isEmpty() ? "" : "  to change: " + row.change + "\n");
    }
    return text.toString();
  }

  /** The file's contents. */
  public String format() {
    var run = new ArrayList<Object>(List.of(pid, wallMillis, ended ? "ended" : "running"));
    run.addAll(List.of(waitedNanos, savedNanos, verdict));
    if (warmUp.isWorthTelling() || !notes.isEmpty()) {
      run.addAll(
          List.of(warmUp.ready() ? "ready" : "fetching", warmUp.doneBytes(), warmUp.leftBytes()));
    }
    run.addAll(warmUp.notFetched());
    run.addAll(notes);
    var file = new StringBuilder(line(List.of(MAGIC, VERSION)) + line(run));
    for (Row row : rows) {
      file.append(
          line(List.of(row.path, row.waitedNanos, row.savedNanos, row.way, row.why, row.change)));
    }
    return file.toString();
  }

  private static String line(List<?> fields) {
    var line = new StringJoiner("\t", "", "\n");
    for (Object field : fields) {
      line.add(printable(field.toString()));
    }
    return line.toString();
  }

  /** A file's name must not end a field, or steer a terminal. */
  static String printable(String text) {
    // A name that is not UTF-8 has lone surrogates, which no writer takes.
    char[] letters = new String(text.getBytes(UTF_8), UTF_8).toCharArray();
    for (int at = 0; at < letters.length; at++) {
      letters[at] = Character.isISOControl(letters[at]) ? '?' : letters[at];
    }
    return new String(letters);
  }

  public static Summary parse(String file) throws IOException {
    List<List<String>> lines = file.lines().map(line -> List.of(line.split("\t", -1))).toList();
    try {
      if (!lines.get(0).get(0).equals(MAGIC)) {
        throw new IOException("it is not a Foreread summary");
      }
      if (Integer.parseInt(lines.get(0).get(1)) > VERSION) {
        throw new IOException(
            "its format, version " + lines.get(0).get(1) + ", is of a later release");
      }
      return of(lines.get(1), lines.stream().skip(2).map(Summary::rowOf).toList());
    } catch (IndexOutOfBoundsException | NumberFormatException e) {
      throw new IOException("it is damaged", e);
    }
  }

  private static Summary of(List<String> run, List<Row> rows) {
    List<String> notFetched =
        run.stream().skip(9).filter(note -> note.startsWith(WarmUpStatus.NOT_FETCHED)).toList();
    List<String> notes = run.stream().skip(9 + notFetched.size()).toList();
    WarmUpStatus warmUp =
        run.size() == 6
            ? WarmUpStatus.NOTHING
            : new WarmUpStatus(
                run.get(6).equals("ready"), number(run, 7), number(run, 8), notFetched);
    return new Summary(
        number(run, 0),
        number(run, 1),
        run.get(2).equals("ended"),
        number(run, 3),
        number(run, 4),
        run.get(5),
        warmUp,
        notes,
        rows);
  }

  private static Row rowOf(List<String> row) {
    return new Row(row.get(0), number(row, 1), number(row, 2), row.get(3), row.get(4), row.get(5));
  }

  private static long number(List<String> fields, int index) {
    return Long.parseLong(fields.get(index));
  }
}
