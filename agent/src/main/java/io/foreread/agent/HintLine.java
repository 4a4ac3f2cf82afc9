package io.foreread.agent;

import io.foreread.agent.options.Quantities;
import java.util.regex.Matcher;
import java.util.regex.Pattern;
import org.jspecify.annotations.Nullable;

/**
 * One line of a hint file: a path, or a path, an offset and a length, separated by blanks, tabs,
 * commas or semicolons. The numbers are found from the right, so a path may hold any of those.
 */
record HintLine(String path, long offset, long length) {
  private static final String SEPARATORS = "[\\h,;|]+";
  private static final String NUMBER = "\"?([-+]?\\d[\\d.]*(?:[kmgt]i?b?|b)?)\"?";
  private static final Pattern RANGE =
      Pattern.compile(
          "(.*?)" + SEPARATORS + NUMBER + SEPARATORS + NUMBER, Pattern.CASE_INSENSITIVE);

  /** What a range with a number missing or mistyped looks like, as no file's name does. */
  private static final Pattern BROKEN =
      Pattern.compile(
          ".*(\t.*|[,;|]\\h*\"?[-+]?\\d[^,;|/.]*([,;|][^/]*)?|\\.\\w+ +[-+]?\\d\\S*( +\\S+)?)");

  private static final Pattern HEADER =
      Pattern.compile(
          "\"?(path|file)(.?name)?\"?("
              + SEPARATORS
              + "\"?offset\"?"
              + SEPARATORS
              + "\"?(length|size)\"?)?|sep=.?",
          Pattern.CASE_INSENSITIVE);

  /**
   * Returns null for a line that holds no hint: blank, a comment or a header.
   *
   * @throws IllegalArgumentException saying what is wrong with the line
   */
  static @Nullable HintLine parse(String line) {
    String text = line.replaceAll("^\\h+|" + SEPARATORS + "$", "");
    if (text.isEmpty() || text.startsWith("#") || HEADER.matcher(text).matches()) {
      return null;
    }
    Matcher range = RANGE.matcher(text);
    if (!range.matches()) {
      if (!text.endsWith("\"") && BROKEN.matcher(text).matches()) {
        throw new IllegalArgumentException("expected PATH, or PATH OFFSET LENGTH");
      }
      return new HintLine(unquoted(text), 0, Long.MAX_VALUE);
    }
    return new HintLine(unquoted(range.group(1)), bytes(range.group(2)), bytes(range.group(3)));
  }

  private static long bytes(String number) {
    try {
      return Quantities.bytes(number.startsWith("+") ? number.substring(1) : number);
    } catch (IllegalArgumentException e) {
      throw new IllegalArgumentException("'" + number + "' is not a number of bytes", e);
    }
  }

  private static String unquoted(String path) {
    boolean quoted = path.length() > 1 && path.startsWith("\"") && path.endsWith("\"");
    return quoted ? path.substring(1, path.length() - 1).replace("\"\"", "\"") : path;
  }
}
