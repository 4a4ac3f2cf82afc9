package io.foreread.cache.names;

import java.util.Comparator;
import java.util.regex.Pattern;

/** An order in which a program may go through a folder. */
enum Order implements Comparator<String> {
  /** As the folder lists its names, which no comparison can tell. */
  LISTED,
  SORTED,
  /** Names that differ only in their digits, by their numbers. */
  NUMBERED;

  private static final Pattern DIGITS = Pattern.compile("[0-9]+");

  @Override
  public int compare(String one, String other) {
    int byPattern = this == NUMBERED ? patternOf(one).compareTo(patternOf(other)) : 0;
    int byLength = this == NUMBERED ? one.length() - other.length() : 0;
    return byPattern != 0 ? byPattern : byLength != 0 ? byLength : one.compareTo(other);
  }

  /** Whether a name is a later one of the same numbered series as another. */
  static boolean countsOn(String earlier, String name) {
    return patternOf(earlier).equals(patternOf(name)) && NUMBERED.compare(earlier, name) < 0;
  }

  /** A name without its digits. */
  private static String patternOf(String name) {
    return DIGITS.matcher(name).replaceAll("");
  }
}
