package io.foreread.report;

import io.foreread.simulator.Result;
import java.util.List;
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
      svg { width: 100%; font-size: 13px } text { fill: currentColor }
      </style>
      """;

  private static final String BAR =
      """
    <g transform="translate(150 %s)"><text x=-8 y=18 text-anchor=end>%s</text>
    <rect y=3 width=%s height=20 fill="var(--c%s)"/><text x=%s y=18>%s</text></g>
    """;

  private final Report report;
  private final StringBuilder html = new StringBuilder(HEAD);

  Page(Report report) {
    this.report = report;
  }

  String html() {
    html.append("<h1>Foreread on " + escape(report.trace()) + "</h1>\n");
    html.append("<p class=verdict>" + escape(report.verdict()));
    html.append("<p>" + escape(report.contents()) + ".<br>" + escape(report.setting()));
    report.summary().remarks().forEach(remark -> html.append("<br>Note: " + escape(remark)));
    if (report.recommendation() != null) {
      html.append("<h2>Recommended</h2><pre>" + escape(report.recommendation()) + "</pre>");
    }
    html.append(report.policies("The policies side by side").html());
    if (report.lru().stallNanos() > 0) {
      bars("Time spent waiting", Result::stallNanos, nanos -> Table.seconds(nanos / 1e9));
    }
    bars("Blocks fetched on demand", Result::misses, Long::toString);
    bars("Read from the origin", Result::originBytes, Table::bytes);
    report.more().forEach(table -> html.append(table.html()));
    return html + "</html>\n";
  }

  private void bars(String title, ToLongFunction<Result> figure, LongFunction<String> label) {
    List<Result> results = report.results();
    long most = Math.max(1, results.stream().mapToLong(figure).max().orElse(0));
    String chart = "<h2>%s</h2><svg role=img aria-label=\"%1$s\" viewBox=\"0 0 820 %s\">";
    html.append(chart.formatted(title, 28 * results.size()));
    for (int at = 0; at < results.size(); at++) {
      long value = figure.applyAsLong(results.get(at));
      long width = Math.max(1, Math.round(560.0 * value / most));
      html.append(
          BAR.formatted(
              28 * at, results.get(at).policy(), width, at, width + 8, label.apply(value)));
    }
    html.append("</svg>\n");
  }

  static String escape(String text) {
    return text.replace("&", "&amp;").replace("<", "&lt;").replace(">", "&gt;");
  }
}
