package io.foreread.report;

import java.util.ArrayList;
import java.util.Arrays;
import java.util.List;
import java.util.Locale;
import java.util.stream.Collectors;
import java.util.stream.Stream;

/** Rows of figures under a title. The first column is the rows' names. */
public final class Table {
  private final String title;
  private final List<List<String>> rows = new ArrayList<>();

  public Table(String title, String... heads) {
    this.title = title;
    rows.add(List.of(heads));
  }

  public void add(Object... cells) {
    rows.add(Stream.of(cells).map(String::valueOf).toList());
  }

  public static String percent(double share) {
    return Double.isFinite(share) ? String.format(Locale.ROOT, "%.1f%%", 100 * share) : "-";
  }

  public static String times(double ratio) {
    return Double.isFinite(ratio) ? String.format(Locale.ROOT, "%.2fx", ratio) : "-";
  }

  public static String seconds(double seconds) {
    return String.format(Locale.ROOT, "%.2f s", seconds);
  }

  public static String millis(double millis) {
    return String.format(Locale.ROOT, "%.3f ms", millis);
  }

  public static String bytes(long bytes) {
    int power = bytes < 1024 ? 0 : (Long.SIZE - 1 - Long.numberOfLeadingZeros(bytes)) / 10;
    return power == 0
        ? bytes + " B"
        : String.format(
            Locale.ROOT, "%.1f %ciB", bytes / Math.pow(1024, power), "KMGTPE".charAt(power - 1));
  }

  /** In columns, for a terminal. */
  public String text() {
    int[] widths = new int[rows.get(0).size()];
    Arrays.setAll(
        widths, column -> rows.stream().mapToInt(row -> row.get(column).length()).max().orElse(0));
    var text = new StringBuilder(title.isEmpty() ? "" : title + "\n");
    for (List<String> row : rows) {
      text.append(row.get(0)).append(" ".repeat(widths[0] - row.get(0).length()));
      for (int column = 1; column < widths.length; column++) {
        text.append(" ".repeat(2 + widths[column] - row.get(column).length()))
            .append(row.get(column));
      }
      text.append('\n');
    }
    return text.toString();
  }

  String html() {
    var html = new StringBuilder("<h2>" + Page.escape(title) + "</h2><div class=wide><table>");
    for (int at = 0; at < rows.size(); at++) {
      String cell = at == 0 ? "<th>" : "<td>";
      html.append(
          rows.get(at).stream()
              .map(Page::escape)
              .collect(Collectors.joining(cell, "\n<tr>" + cell, "")));
    }
    return html + "</table></div>\n";
  }
}
