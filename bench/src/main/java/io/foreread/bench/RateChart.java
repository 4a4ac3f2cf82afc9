package io.foreread.bench;

import java.util.List;
import java.util.Locale;
import java.util.Map;

/** Draws the rates of some runs over the time since their launch, as SVG. */
final class RateChart {
  private static final List<String> COLOURS =
      List.of("#777", "#e69f00", "#56b4e9", "#0072b2", "#cc79a7", "#009e73");
  private static final double LEFT = 60;
  private static final double WIDTH = 560;
  private static final double BOTTOM = 240;
  private static final double HEIGHT = 200;

  private RateChart() {}

  static String of(String title, Map<String, Course> runs) {
    double seconds = runs.values().stream().mapToDouble(run -> run.endedAt).max().orElse(1);
    double most = 1e-9;
    for (Course run : runs.values()) {
      for (double at = 1; at <= run.endedAt; at += 0.5) {
        most = Math.max(most, run.rate(at - 1, at));
      }
    }
    var svg =
        new StringBuilder(
            "<svg xmlns='http://www.w3.org/2000/svg' viewBox='0 0 720 285' font-family='sans-serif' font-size='13'>\n<rect width='720' height='285' fill='white'/>\n");
    svg.append(text(LEFT, 22, "start", "black", title))
        .append(text(LEFT + WIDTH / 2, 277, "middle", "black", "Seconds since the launch"));
    for (int at = 0; at <= seconds; at += 5) {
      svg.append(
          text(LEFT + WIDTH * at / seconds, BOTTOM + 17, "middle", "black", Integer.toString(at)));
    }
    double step = Math.pow(10, Math.floor(Math.log10(most / 2)));
    step *= most / step > 10 ? 5 : most / step > 5 ? 2 : 1;
    for (int line = 0; line * step <= most; line++) {
      double y = BOTTOM - HEIGHT * line * step / most;
      svg.append(
          String.format(
              Locale.ROOT, "<path d='M%.0f %.1fh%.0f' stroke='#ddd'/>\n", LEFT, y, WIDTH));
      svg.append(
          text(
              LEFT - 6,
              y + 4,
              "end",
              "black",
              String.format(Locale.ROOT, step < 1 ? "%.1f" : "%.0f", line * step)));
    }
    int index = 0;
    for (Map.Entry<String, Course> run : runs.entrySet()) {
      String colour = COLOURS.get(index++ % COLOURS.size());
      svg.append("<polyline fill='none' stroke-width='2' stroke='")
          .append(colour)
          .append("' points='");
      for (double at = 1; at <= run.getValue().endedAt; at += 0.5) {
        svg.append(
            String.format(
                Locale.ROOT,
                "%.1f,%.1f ",
                LEFT + WIDTH * at / seconds,
                BOTTOM - HEIGHT * run.getValue().rate(at - 1, at) / most));
      }
      svg.append("'/>\n")
          .append(text(LEFT + WIDTH + 12, 30 + 18.0 * index, "start", colour, run.getKey()));
    }
    return svg + "</svg>\n";
  }

  private static String text(double x, double y, String anchor, String colour, String words) {
    return String.format(
        Locale.ROOT,
        "<text x='%.1f' y='%.1f' text-anchor='%s' fill='%s'>%s</text>\n",
        x,
        y,
        anchor,
        colour,
        words);
  }
}
