package io.foreread.cache.names;

import java.util.Comparator;

/** An order in which a program may go through a folder. */
enum Order implements Comparator<String> {
  /** As the folder lists its names, which no comparison can tell. */
  LISTED,
  SORTED,
  /** Names that differ only in their last number, by that number. */
  NUMBERED;

  @Override
  public int compare(String one, String other) {
    return this == NUMBERED && one.length() != other.length()
        ? one.length() - other.length()
        : one.compareTo(other);
  }

  /** Whether a name has a place in the same sequence as another. */
  boolean relates(String name, String other) {
    return this != NUMBERED || patternOf(name).equals(patternOf(other));
  }

  /** A name with a slash for its last number. */
  static String patternOf(String name) {
    int end = endOfNumber(name);
    return end == 0
        ? name
        : name.substring(0, startOfNumber(name, end)) + '/' + name.substring(end);
  }

  /** The last digits of a name that has a number. */
  static long numberOf(String name) {
    int end = endOfNumber(name);
    return Long.parseLong(name, Math.max(end - 18, startOfNumber(name, end)), end, 10);
  }

  /** Digits in an ending such as {@code .mp3} are no number. */
  private static int endOfNumber(String name) {
    int dot = name.lastIndexOf('.');
    int end = dot > 0 && dot + 1 < name.length() && !isDigit(name, dot + 1) ? dot : name.length();
    while (end > 0 && !isDigit(name, end - 1)) {
      end--;
    }
    return end;
  }

  private static int startOfNumber(String name, int end) {
    int start = end;
    while (start > 0 && isDigit(name, start - 1)) {
      start--;
    }
    return start;
  }

  private static boolean isDigit(String name, int at) {
    return name.charAt(at) >= '0' && name.charAt(at) <= '9';
  }
}
