package io.foreread.report;

/** Makes any text safe to put into a page or a JSON document. */
public final class Markup {
  private Markup() {}

  static String escape(String text) {
    return text.replace("&", "&amp;")
        .replace("<", "&lt;")
        .replace(">", "&gt;")
        .replace("\"", "&quot;");
  }

  /** A JSON string in ASCII. */
  public static String quoted(String text) {
    var json = new StringBuilder("\"");
    text.chars()
        .forEach(
            next ->
                json.append(
                    next < ' ' || next > '~' || "\"\\<".indexOf(next) >= 0
                        ? String.format("\\u%04x", next)
                        : (char) next));
    return json.append('"').toString();
  }
}
