package io.foreread.report;

import io.foreread.simulator.Result;
import java.util.List;
import java.util.Locale;
import java.util.function.LongFunction;
import java.util.function.ToLongFunction;

/** A report as one web page, with no script and no outside asset. */
final class Page {
  private static final String HEAD =
      """
      <!doctype html><html lang=en><meta charset=utf-8>
      <meta name=viewport content="width=device-width,initial-scale=1">
      <title>Foreread simulation</title>
      <style>
      :root { color-scheme: light dark; --line: #8884; --c0: #1a7fd4; --c1: #d9822b; --c2: #888; --c3: #b5485d }
      body { font: 15px/1.5 system-ui, sans-serif; max-width: 860px; margin: 2em auto; padding: 0 1em }
      h1 { font-size: 1.5em; overflow-wrap: anywhere } h2 { font-size: 1.05em; margin: 1.8em 0 .4em }
      .verdict { font-size: 1.2em } .wide, pre { overflow-x: auto }
      table { border-collapse: collapse; width: 100%; font-variant-numeric: tabular-nums }
      th, td { text-align: right; padding: .25em .6em; border-bottom: 1px solid var(--line) }
      tr > :first-child { text-align: left } pre { background: #8882; padding: .8em }
      svg { width: 100%; font-size: 13px } text { fill: currentColor } line { stroke: var(--line) }
      polyline { fill: none; stroke-width: 2.5 }
      </style>
      """;
  private static final int LEFT = 150;
  private static final int WIDTH = 560;
  private static final int HEIGHT = 220;
  private static final int ROW = 28;

  private final Report report;
  private final StringBuilder html = new StringBuilder(HEAD);

  Page(Report report) {
    this.report = report;
  }

  String html() {
    html.append("<h1>Foreread on ").append(Markup.escape(report.trace())).append("</h1>\n");
    html.append("<p class=verdict>").append(Markup.escape(report.verdict()));
    html.append("<p>")
        .append(Markup.escape(report.contents()))
        .append(".<br>")
        .append(Markup.escape(report.setting()));
    report
        .summary()
        .remarks()
        .forEach(remark -> html.append("<br>Note: ").append(Markup.escape(remark)));
    if (report.recommendation() != null) {
      html.append("<h2>Recommended</h2><pre>")
          .append(Markup.escape(report.recommendation()))
          .append("</pre>");
    }
    html.append(report.policies("The policies side by side").html());
    if (report.lru().stallNanos() > 0) {
      bars("Time spent waiting", Result::stallNanos, nanos -> Table.seconds(nanos / 1e9));
      timeline();
    }
    bars("Blocks fetched on demand", Result::misses, Long::toString);
    bars("Read from the origin", Result::originBytes, Table::bytes);
    report.more().forEach(table -> html.append(table.html()));
    return html + "</html>\n";
  }

  private void bars(String title, ToLongFunction<Result> figure, LongFunction<String> label) {
    List<Result> results = report.results();
    double most = (double) Math.max(1, results.stream().mapToLong(figure).max().orElse(0));
    begin(title, results.size() * ROW);
    for (int at = 0; at < results.size(); at++) {
      long value = figure.applyAsLong(results.get(at));
      long width = Math.max(1, Math.round(WIDTH * (value / most)));
      text(LEFT - 8, at * ROW + 18, "end", results.get(at).policy());
      html.append(
          String.format(
              Locale.ROOT,
              "<rect x=%d y=%d width=%d height=20 fill=\"var(--c%d)\"/>",
              LEFT,
              at * ROW + 3,
              width,
              at));
      text(LEFT + width + 8, at * ROW + 18, "start", label.apply(value));
    }
    html.append("</svg>\n");
  }

  private void timeline() {
    List<Result> results = report.results();
    double most = (double) results.stream().mapToLong(Result::stallNanos).max().orElse(0);
    begin("Waiting so far, as the trace goes by", HEIGHT + 2 * ROW);
    for (int quarter = 0; quarter <= 4; quarter++) {
      int y = 10 + HEIGHT - quarter * HEIGHT / 4;
      html.append(
          String.format(Locale.ROOT, "<line x1=%d x2=%d y1=%d y2=%d />", LEFT, LEFT + WIDTH, y, y));
      text(LEFT - 8, y + 4, "end", Table.seconds(most * quarter / 4e9));
      text(
          LEFT + quarter * WIDTH / 4,
          HEIGHT + 32,
          "middle",
          report.lru().reads() * quarter / 4 + (quarter == 4 ? " reads" : ""));
    }
    for (int at = 0; at < results.size(); at++) {
      List<Long> points = results.get(at).timeline();
      html.append("<polyline stroke=\"var(--c" + at + ")\" points=\"" + LEFT + "," + (10 + HEIGHT));
      for (int point = 0; point < points.size(); point++) {
        html.append(
            String.format(
                Locale.ROOT,
                " %.1f,%.1f",
                LEFT + WIDTH * (point + 1.0) / points.size(),
                10 + HEIGHT * (1 - points.get(point) / most)));
      }
      html.append("\"><title>").append(results.get(at).policy()).append("</title></polyline>");
    }
    html.append("</svg>\n");
  }

  private void begin(String title, int height) {
    html.append(
        "<h2>"
            + title
            + "</h2><svg role=img aria-label=\""
            + title
            + "\" viewBox=\"0 0 820 "
            + height
            + "\">");
  }

  private void text(long x, int y, String anchor, String text) {
    html.append(
        "<text x="
            + x
            + " y="
            + y
            + " text-anchor="
            + anchor
            + ">"
            + Markup.escape(text)
            + "</text>");
  }
}
