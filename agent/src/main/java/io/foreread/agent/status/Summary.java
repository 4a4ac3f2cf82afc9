package io.foreread.agent.status;

import static java.nio.charset.StandardCharsets.UTF_8;
import static java.util.Objects.requireNonNull;

import java.io.IOException;
import java.util.List;
import java.util.Map;
import java.util.stream.Collectors;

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
    Warmth warmth,
    List<String> notes,
    List<Row> rows) {
  /** Its name within the state folder. */
  public static final String FILE_NAME = "status.foreread";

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

  /** The verdict and the rows, for a terminal. */
  public String text() {
    var text =
        new StringBuilder(verdict)
            .append('\n')
            .append(warmth.isWorthTelling() ? warmth.text() : "");
    for (String note : notes) {
      text.append(printable(note)).append('\n');
    }
    for (Row row : rows) {
      text.append('\n')
          .append(printable(row.path))
          .append(": waited ")
          .append(seconds(row.waitedNanos))
          .append(", saved ")
          .append(seconds(row.savedNanos))
          .append("\n  ")
          .append(row.way)
          .append(": ")
          .append(row.why)
          .append('\n');
      if (!row.change.isEmpty()) {
        text.append("  to change: ").append(row.change).append('\n');
      }
    }
    return text.toString();
  }

  public String format() {
    var file = new StringBuilder(MAGIC + "\t" + VERSION + "\n");
    file.append(pid)
        .append('\t')
        .append(wallMillis)
        .append('\t')
        .append(ended ? "ended" : "running")
        .append('\t')
        .append(waitedNanos)
        .append('\t')
        .append(savedNanos)
        .append('\t')
        .append(printable(verdict));
    if (warmth.isWorthTelling() || !notes.isEmpty()) {
      file.append('\t')
          .append(warmth.ready() ? "ready" : "fetching")
          .append('\t')
          .append(warmth.doneBytes())
          .append('\t')
          .append(warmth.leftBytes());
    }
    for (String line : warmth.notFetched()) {
      file.append('\t').append(line);
    }
    for (String note : notes) {
      file.append('\t').append(printable(note));
    }
    file.append('\n');
    for (Row row : rows) {
      file.append(printable(row.path))
          .append('\t')
          .append(row.waitedNanos)
          .append('\t')
          .append(row.savedNanos)
          .append('\t')
          .append(row.way)
          .append('\t')
          .append(row.why)
          .append('\t')
          .append(printable(row.change))
          .append('\n');
    }
    return file.toString();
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
      List<String> run = lines.get(1);
      Map<Boolean, List<String>> notes =
          run.stream()
              .skip(9)
              .collect(Collectors.partitioningBy(note -> note.startsWith(Warmth.NOT_FETCHED)));
      return new Summary(
          Long.parseLong(run.get(0)),
          Long.parseLong(run.get(1)),
          run.get(2).equals("ended"),
          Long.parseLong(run.get(3)),
          Long.parseLong(run.get(4)),
          run.get(5),
          run.size() == 6
              ? Warmth.NOTHING
              : new Warmth(
                  run.get(6).equals("ready"),
                  Long.parseLong(run.get(7)),
                  Long.parseLong(run.get(8)),
                  requireNonNull(notes.get(true))),
          requireNonNull(notes.get(false)),
          lines.stream()
              .skip(2)
              .map(
                  row ->
                      new Row(
                          row.get(0),
                          Long.parseLong(row.get(1)),
                          Long.parseLong(row.get(2)),
                          row.get(3),
                          row.get(4),
                          row.get(5)))
              .toList());
    } catch (IndexOutOfBoundsException | NumberFormatException e) {
      throw new IOException("it is damaged", e);
    }
  }
}
