package io.foreread.agent.status;

import static java.nio.charset.StandardCharsets.UTF_8;

import io.foreread.cache.base.Cost;
import java.io.IOException;
import java.io.InputStream;
import java.util.ArrayList;
import java.util.Collection;
import java.util.LinkedHashMap;
import java.util.List;
import java.util.Locale;
import java.util.StringJoiner;

/** A {@link Summary} as a file, which docs/formats.md specifies. */
public final class SummaryFormat {
  /** More than the most rows take with the longest paths. */
  private static final int MAX_BYTES = 16 << 20;

  private static final String MAGIC = "FORESTAT";
  private static final int VERSION = 2;

  private SummaryFormat() {}

  static String format(Summary summary) {
    WarmUpStatus warmUp = summary.warmUp();
    var run =
        new ArrayList<Object>(List.of(summary.pid(), summary.wallMillis(), summary.life().word()));
    run.addAll(List.of(summary.waitedNanos(), summary.savedNanos(), summary.verdict()));
    run.addAll(
        List.of(warmUp.ready() ? "ready" : "fetching", warmUp.doneBytes(), warmUp.leftBytes()));
    run.addAll(warmUp.notFetched());
    run.addAll(summary.notes());
    var file =
        new StringBuilder(
            line(List.of(MAGIC, VERSION)) + line(run) + line(summary.facts().entrySet()));
    for (Summary.Row row : summary.rows()) {
      Cost.Waits waits = row.waits();
      var fields =
          new ArrayList<Object>(List.of(row.path(), waits.total(), waits.saved(), row.way()));
      fields.addAll(List.of(row.why(), row.change(), waits.lookUp(), waits.open(), row.isShown()));
      file.append(line(fields));
    }
    return file.toString();
  }

  private static String line(Collection<?> fields) {
    var line = new StringJoiner("\t", "", "\n");
    for (Object field : fields) {
      line.add(Summary.printable(field.toString()));
    }
    return line.toString();
  }

  public static Summary read(InputStream file) throws IOException {
    var lines = new ArrayList<List<String>>();
    for (String line : new String(file.readNBytes(MAX_BYTES), UTF_8).split("\n", 0)) {
      lines.add(List.of(line.split("\t", -1)));
    }
    try {
      if (!lines.get(0).get(0).equals(MAGIC)) {
        throw new IOException("it is not a Foreread summary");
      }
      long version = number(lines.get(0), 1);
      if (version > VERSION) {
        throw new IOException("its format, version " + version + ", is of a later release");
      }
      var rows = new ArrayList<Summary.Row>();
      for (List<String> row : lines.subList(version == 1 ? 2 : 3, lines.size())) {
        rows.add(rowOf(row, version));
      }
      return summaryOf(lines.get(1), version == 1 ? List.of() : lines.get(2), rows);
    } catch (IndexOutOfBoundsException | IllegalArgumentException e) {
      throw new IOException("it is damaged", e);
    }
  }

  private static Summary summaryOf(List<String> run, List<String> pairs, List<Summary.Row> rows) {
    var notFetched = new ArrayList<String>();
    var notes = new ArrayList<String>();
    for (String note : run.subList(Math.min(9, run.size()), run.size())) {
      (note.startsWith(WarmUpStatus.NOT_FETCHED) ? notFetched : notes).add(note);
    }
    WarmUpStatus warmUp =
        run.size() == 6
            ? WarmUpStatus.NOTHING
            : new WarmUpStatus(
                run.get(6).equals("ready"), number(run, 7), number(run, 8), notFetched);
    var facts = new LinkedHashMap<String, Object>();
    for (String pair : pairs) {
      String value = pair.substring(pair.indexOf('=') + 1);
      facts.put(
          pair.substring(0, pair.indexOf('=')),
          value.matches("-?\\d{1,18}") ? (Object) Long.valueOf(value) : value);
    }
    var life = Summary.Life.valueOf(run.get(2).toUpperCase(Locale.ROOT));
    long pid = number(run, 0);
    long time = number(run, 1);
    return new Summary(
        pid, time, life, number(run, 3), number(run, 4), run.get(5), warmUp, notes, facts, rows);
  }

  /** Version 1 does not tell the kinds of waiting apart. */
  private static Summary.Row rowOf(List<String> row, long version) {
    long lookUp = version == 1 ? 0 : number(row, 6);
    long open = version == 1 ? 0 : number(row, 7);
    var waits = new Cost.Waits(lookUp, open, number(row, 1) - lookUp - open, number(row, 2));
    boolean isShown = version == 1 || Boolean.parseBoolean(row.get(8));
    return new Summary.Row(row.get(0), waits, row.get(3), row.get(4), row.get(5), isShown);
  }

  private static long number(List<String> fields, int index) {
    return Long.parseLong(fields.get(index));
  }
}
