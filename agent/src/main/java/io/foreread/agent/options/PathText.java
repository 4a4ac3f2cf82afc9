package io.foreread.agent.options;

import java.util.ArrayList;
import java.util.List;
import java.util.Map;
import org.jspecify.annotations.Nullable;

/**
 * Paths as people type them, with what a shell would have done to them left undone. It uses no
 * pattern, which would slow the start.
 */
public final class PathText {
  private PathText() {}

  /** A line without its comment: a blank and {@code #}, {@code ;} or {@code //}, outside quotes. */
  public static String withoutComment(String line) {
    for (int at = 0; at < line.length(); at++) {
      char next = line.charAt(at);
      boolean beginsWord = at == 0 || " \t=:".indexOf(line.charAt(at - 1)) >= 0;
      int closing = beginsWord && (next == '"' || next == '\'') ? line.indexOf(next, at + 1) : -1;
      if (closing >= 0) {
        at = closing;
      } else if (Character.isSpaceChar(next) || next == '\t') {
        if (isComment(line.substring(at + 1))) {
          return line.substring(0, at).stripTrailing();
        }
      }
    }
    return line;
  }

  /** "Disk #2" and "C #/src" are names, and a semicolon before a path or a number separates. */
  private static boolean isComment(String rest) {
    if (rest.startsWith("#")) {
      int blank = rest.indexOf(' ');
      return rest.length() == 1
          || (!Character.isDigit(rest.charAt(1))
              && !rest.substring(0, blank < 0 ? rest.length() : blank).contains("/"));
    }
    return rest.startsWith("// ")
        || (rest.startsWith("; ") && rest.length() > 2 && Character.isLetter(rest.charAt(2)));
  }

  static boolean beginsPath(String text, int at) {
    return text.startsWith("./", at)
        || text.startsWith("../", at)
        || (at < text.length() && "/~$*".indexOf(text.charAt(at)) >= 0);
  }

  public static boolean isUrl(String item) {
    int end = item.indexOf("://");
    return end > 1 && item.lastIndexOf('/', end) < 0;
  }

  /**
   * Whether it has a drive's letter, a server's two backslashes, or a variable between percent
   * signs.
   */
  static boolean isOfWindows(String text) {
    String item = text.startsWith("\"") ? text.substring(1) : text;
    boolean drive =
        item.length() > 2
            && Character.isLetter(item.charAt(0))
            && item.charAt(1) == ':'
            && (item.charAt(2) == '\\'
                || (item.charAt(2) == '/' && Character.isUpperCase(item.charAt(0))));
    return drive || item.startsWith("\\\\") || (item.startsWith("%") && item.indexOf('%', 1) > 1);
  }

  /** A list with a colon wherever a comma or a semicolon stands before a path. */
  static String withColons(String list) {
    var text = new StringBuilder();
    int depth = 0;
    for (int at = 0; at < list.length(); at++) {
      char next = list.charAt(at);
      depth += next == '{' ? 1 : next == '}' ? -1 : 0;
      int following = at + 1;
      while (following < list.length() && list.charAt(following) == ' ') {
        following++;
      }
      if (depth == 0
          && (next == ',' || next == ';')
          && (following == list.length() || beginsPath(list, following))) {
        text =
            new StringBuilder(text.toString().stripTrailing())
                .append(following == list.length() ? "" : ":");
        at = following - 1;
      } else {
        text.append(next);
      }
    }
    return text.toString();
  }

  /** A list's items. A URL stays whole. */
  static List<String> items(String list) {
    var items = new ArrayList<String>();
    for (int start = 0, end; start < list.length(); start = end + 1) {
      end = list.indexOf(':', start);
      if (end >= 0 && list.startsWith("://", end) && isUrl(list.substring(start))) {
        int path = list.indexOf('/', end + 3);
        end = path < 0 ? -1 : list.indexOf(':', path);
      }
      end = end < 0 ? list.length() : end;
      String item = Options.unquoted(list.substring(start, end));
      if (!item.isEmpty()) {
        items.add(item);
      }
    }
    return items;
  }

  /**
   * Replaces a leading {@code ~}, and each variable that begins a name or has braces and is set.
   */
  public static String expanded(String item, Map<String, String> environment) {
    boolean home = item.equals("~") || item.startsWith("~/");
    var text = new StringBuilder(home ? System.getProperty("user.home") : "");
    for (int at = home ? 1 : 0; at < item.length(); ) {
      int end = endOfVariable(item, at);
      boolean braced = item.startsWith("${", at);
      String value =
          end == at
              ? null
              : environment.get(item.substring(at + (braced ? 2 : 1), braced ? end - 1 : end));
      text.append(value != null ? value : item.charAt(at));
      at = value != null ? end : at + 1;
    }
    return text.toString();
  }

  /**
   * What {@link #expanded} has had to leave, and no folder should be named after; null if there is
   * nothing.
   */
  static @Nullable String unexpandedIn(String item) {
    for (int at = 0; at < item.length(); at++) {
      if (endOfVariable(item, at) > at) {
        return item.substring(at, endOfVariable(item, at));
      }
    }
    return item.startsWith("~")
        ? item.substring(0, item.contains("/") ? item.indexOf('/') : item.length())
        : null;
  }

  /** The position itself if no variable begins there. */
  private static int endOfVariable(String item, int at) {
    if (item.startsWith("${", at)) {
      return Math.max(at, item.indexOf('}', at) + 1);
    }
    if (item.charAt(at) != '$' || (at > 0 && item.charAt(at - 1) != '/')) {
      return at;
    }
    int end = at + 1;
    while (end < item.length()
        && (Character.isLetterOrDigit(item.charAt(end)) || item.charAt(end) == '_')) {
      end++;
    }
    return end > at + 1 ? end : at;
  }
}
