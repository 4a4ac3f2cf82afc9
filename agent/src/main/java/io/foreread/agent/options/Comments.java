package io.foreread.agent.options;

import java.util.regex.Matcher;
import java.util.regex.Pattern;

/** The comments that people put after a value in a config file or a hint file. */
public final class Comments {
  /**
   * A quoted word, or the blank before a comment. "Disk #2" and "C #/src" are names, and a
   * semicolon before a path or a number separates.
   */
  private static final Pattern QUOTED_OR_COMMENT =
      Pattern.compile(
          "(?<=^|[ \t=:])(?:\"[^\"]*\"|'[^']*')|(\\h)(?=#(?!\\d)[^ /]*(?: |$)|// |; \\p{L})");

  private Comments() {}

  public static String removeFrom(String line) {
    for (Matcher next = QUOTED_OR_COMMENT.matcher(line); next.find(); ) {
      if (next.group(1) != null) {
        return line.substring(0, next.start()).stripTrailing();
      }
    }
    return line;
  }
}
