package io.foreread.agent;

import io.foreread.agent.options.Comments;
import io.foreread.agent.options.PathText;
import io.foreread.agent.options.Quantities;
import java.util.Map;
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

  private static final String RANGE_HEADINGS =
      SEPARATORS + "\"?offset\"?" + SEPARATORS + "\"?(length|size)\"?";
  private static final Pattern HEADER =
      Pattern.compile("(?i)\"?(path|file)(.?name)?\"?(" + RANGE_HEADINGS + ")?|sep=.?");

  /**
   * Returns null for a line that holds no hint: blank, a comment or a header.
   *
   * @throws IllegalArgumentException saying what is wrong with the line
   */
  static @Nullable HintLine parse(String line, Map<String, String> environment) {
    String text = Comments.removeFrom(line).replaceAll("^\\h+|" + SEPARATORS + "$", "");
    if (text.isEmpty() || text.startsWith("#") || HEADER.matcher(text).matches()) {
      return null;
    }
    Matcher range = RANGE.matcher(text);
    if (!range.matches()) {
      if (!text.endsWith("\"") && !text.endsWith("'") && BROKEN.matcher(text).matches()) {
        throw new IllegalArgumentException("expected PATH, or PATH OFFSET LENGTH");
      }
      return new HintLine(pathOf(text, environment), 0, Long.MAX_VALUE);
    }
    return new HintLine(
        pathOf(range.group(1), environment), bytes(range.group(2)), bytes(range.group(3)));
  }

  private static long bytes(String number) {
    try {
      return Quantities.bytes(number.startsWith("+") ? number.substring(1) : number);
    } catch (IllegalArgumentException e) {
      throw new IllegalArgumentException("'" + number + "' is not a number of bytes", e);
    }
  }

  /** As in a shell, nothing is expanded between single quotes. */
  private static String pathOf(String typed, Map<String, String> environment) {
    if (isBetween("'", typed)) {
      return typed.substring(1, typed.length() - 1);
    }
    return PathText.expanded(
        isBetween("\"", typed)
            ? typed.substring(1, typed.length() - 1).replace("\"\"", "\"")
            : typed.replace("\\ ", " "),
        environment);
  }

  private static boolean isBetween(String quote, String text) {
    return text.length() > 1 && text.startsWith(quote) && text.endsWith(quote);
  }
}
