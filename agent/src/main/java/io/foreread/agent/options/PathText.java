package io.foreread.agent.options;

import io.foreread.cache.file.Names;
import java.util.ArrayList;
import java.util.List;
import java.util.Map;
import java.util.function.UnaryOperator;
import java.util.regex.Matcher;
import java.util.regex.Pattern;
import org.jspecify.annotations.Nullable;

/**
 * Paths as people type them, with what a shell would have done to them left undone. A pattern is
 * used only where it may match, since the first one slows the start.
 */
public final class PathText {
  /** A variable that has braces or begins a name. */
  private static final String VARIABLE = "\\$\\{([^}]*)}|(?<=^|/)\\$([\\p{L}\\p{N}_]+)";

  /** A comma or a semicolon that is before a path or at the end, and outside a glob's braces. */
  private static final String WRONG_SEPARATOR = " *[,;] *(?=\\.{0,2}/|[~$*]|$)(?![^{]*})";

  private PathText() {}

  static boolean beginsPath(String text, int at) {
    return text.startsWith("./", at)
        || text.startsWith("../", at)
        || (at < text.length() && "/~$*".indexOf(text.charAt(at)) >= 0);
  }

  /** Whether it is the URL of something that the agent reaches only through a mount. */
  static boolean isUrlOfFiles(String item) {
    return Names.isUrl(item) && item.matches("(?i)(file|nfs|smb|cifs|https?|s?ftp)://.*");
  }

  /**
   * Whether it has a drive's letter, a server's two backslashes, or a variable between percent
   * signs.
   */
  static boolean isOfWindows(String text) {
    String item = text.startsWith("\"") ? text.substring(1) : text;
    boolean drive = item.matches("(?s)(\\p{L}:\\\\|\\p{Lu}:/).*");
    return drive || item.startsWith("\\\\") || (item.startsWith("%") && item.indexOf('%', 1) > 1);
  }

  /** A list with a colon wherever a comma or a semicolon stands before a path. */
  static String withColons(String list) {
    return list.contains(",") || list.contains(";")
        ? list.replaceAll(WRONG_SEPARATOR, ":").replaceFirst(":$", "")
        : list;
  }

  /** A list's items. A URL stays whole. */
  static List<String> items(String list) {
    var items = new ArrayList<String>();
    for (int start = 0, end; start < list.length(); start = end + 1) {
      end = list.indexOf(':', start);
      if (end >= 0 && list.startsWith("://", end) && Names.isUrl(list.substring(start))) {
        // Its host may have a port.
        Matcher authority = Pattern.compile("://(\\[.*?]|[^/:])*(:\\d+(?=[/:]|$))?").matcher(list);
        end = authority.find(end) ? list.indexOf(':', authority.end()) : -1;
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
    String text = home ? System.getProperty("user.home") + item.substring(1) : item;
    if (!text.contains("$")) {
      return text;
    }
    UnaryOperator<String> valueOf =
        name -> environment.getOrDefault(name.replaceAll("[${}]", ""), name);
    Matcher variables = Pattern.compile(VARIABLE).matcher(text);
    return variables.replaceAll(found -> Matcher.quoteReplacement(valueOf.apply(found.group())));
  }

  /**
   * What {@link #expanded} has had to leave, and no folder should be named after; null if there is
   * nothing.
   */
  static @Nullable String unexpandedIn(String item) {
    Matcher variable = item.contains("$") ? Pattern.compile(VARIABLE).matcher(item) : null;
    if (variable != null && variable.find()) {
      return variable.group();
    }
    return item.startsWith("~")
        ? item.substring(0, item.contains("/") ? item.indexOf('/') : item.length())
        : null;
  }
}
