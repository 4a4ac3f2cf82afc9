package io.foreread.agent.options;

import java.util.List;
import java.util.Locale;
import org.jspecify.annotations.Nullable;

/** Every option, defined once for the parser, the help and the test of the manual. */
public enum Option {
  INCLUDE(Kind.LIST, "all files", "Folders, URLs or globs to work on"),
  EXCLUDE(Kind.LIST, "none", "Folders, URLs or globs to leave alone"),
  IMMUTABLE(Kind.LIST, "none", "Folders, URLs or globs that nobody changes while the program runs"),
  MEMORY(Kind.MEMORY, "an eighth of RAM, up to 2g", "Bound on the agent's memory"),
  PAGE_CACHE(
      Kind.SIZE_OR_OFF, "a quarter of RAM", "Bound on unread data in the kernel's page cache"),
  DIRS(Kind.PATHS, "none", "Cache directories, best one per disk"),
  DISK_SIZE(Kind.SIZE, "a quarter of free space", "Bound for each cache directory"),
  COPIES(Kind.SWITCH, "off", "Map and transfer immutable files from whole copies in dirs"),
  VOLUME(Kind.NAME, "none", "Names the store behind a mount that does not name it"),
  STATE(Kind.PATH, "~/.cache/foreread/APP", "Folder for what was learned, and the status"),
  PORT(Kind.ADDRESS, "off", "[host:]port[-port] for /metrics and the status page"),
  STATS(Kind.PATH_OR_OFF, "off", "File that gets the metrics at exit"),
  REVALIDATE(Kind.INTERVAL, "auto", "How often to look for other processes' changes"),
  ENGAGE(Kind.ENGAGEMENT, "auto", "Whether to serve all files from RAM, even quick ones"),
  PREFETCH(Kind.SWITCH, "on", "Fetch blocks before they are read"),
  FILL(Kind.SWITCH, "on", "Fetch a range whole once it has stalled enough"),
  NAMES(Kind.SWITCH, "on", "Look up, list and open files before the program does"),
  HINTS(Kind.PATH_OR_OFF, "off", "File that lists the reads to come"),
  PRELOAD(Kind.LIST, "none", "Folders, URLs or globs to fetch at the start, in this order"),
  READY_TIMEOUT(Kind.DURATION, "5m", "When to be ready, whatever is left to fetch"),
  MAX_RATE(Kind.BYTE_RATE, "off", "Most bytes a second that the agent adds to a mount"),
  MAX_REQUESTS(Kind.REQUEST_RATE, "off", "Most requests a second that it adds to a mount"),
  RECORD(Kind.PATH_OR_OFF, "off", "File that gets a trace of reads and writes"),
  LOG(Kind.PATH_OR_OFF, "off", "File that gets the agent's decisions"),
  CONFIG(Kind.PATH_OR_OFF, "off", "Properties file with more options"),
  PLACEMENT(Kind.PLACEMENT, "striped", "How blocks are spread over the directories"),
  BLOCK_SIZE(Kind.BLOCK_SIZE, "16k", "Unit of caching and learning"),
  BRANCH_FACTOR(Kind.BRANCHES, "2", "Successors kept for each block"),
  LOOKAHEAD(Kind.LEVELS, "256", "Most levels that a learned chain runs ahead"),
  FETCH_THRESHOLD(Kind.WEIGHT, "0", "Only links heavier than this are followed"),
  WEIGHT_CEILING(Kind.CEILING, "10", "Highest weight of a link"),
  WEIGHTING(Kind.WEIGHTING, "hysteresis", "How a link's weight moves");

  /** Those that {@code set} can change in a running JVM. */
  @SuppressWarnings("ImmutableEnumChecker")
  public static final List<Option> LIVE =
      List.of(MAX_RATE, MAX_REQUESTS, PREFETCH, FILL, NAMES, PRELOAD);

  /** Whether passing over a mistake in it could make the agent do more than the operator meant. */
  boolean isLimit() {
    List<Option> others =
        List.of(INCLUDE, EXCLUDE, MEMORY, PAGE_CACHE, DISK_SIZE, REVALIDATE, CONFIG);
    return others.contains(this) || (LIVE.contains(this) && this != PRELOAD);
  }

  public final String key;

  /** The default, as the help shows it. */
  public final String shownDefault;

  public final String meaning;

  final Kind kind;

  /** The key is the constant's name, in lower case and with hyphens. */
  Option(Kind kind, String shownDefault, String meaning) {
    this.key = name().toLowerCase(Locale.ROOT).replace('_', '-');
    this.kind = kind;
    this.shownDefault = shownDefault;
    this.meaning = meaning;
  }

  /** Null for those whose default is worked out from the machine or the program. */
  @Nullable Object defaultValue() {
    return this == STATE ? null : kind.parse(this == INCLUDE ? "" : shownDefault);
  }

  /** The option that a key names, whatever its case and its way of joining words. */
  public static @Nullable Option named(String key) {
    String wanted = squeezed(key);
    for (Option option : values()) {
      if (squeezed(option.key).equals(wanted)) {
        return option;
      }
    }
    return null;
  }

  /** The option that a mistyped key is most like. */
  public static Option nearest(String key) {
    Option nearest = INCLUDE;
    int least = Integer.MAX_VALUE;
    String typed = squeezed(key);
    for (Option option : values()) {
      String known = squeezed(option.key);
      boolean part = typed.length() > 2 && (known.contains(typed) || typed.contains(known));
      int distance =
          2 * editDistance(typed, known)
              - (part ? 2 * Math.abs(known.length() - typed.length()) - 1 : 0);
      if (distance < least) {
        least = distance;
        nearest = option;
      }
    }
    return nearest;
  }

  /** Whether a key is this option's, but for a slip or two of the finger. */
  boolean isMistypedAs(String typed) {
    return editDistance(squeezed(typed), squeezed(key)) <= 2;
  }

  /** The text that the {@code help} option prints. */
  public static String help() {
    var text = new StringBuilder("Options, as in -javaagent:foreread.jar=KEY=VALUE,KEY=VALUE:\n");
    for (Option option : values()) {
      text.append(
          String.format(
              "  %-16s %s (default: %s)%n%19s%s%n",
              option.key, option.meaning, option.shownDefault, "", option.kind.expected));
    }
    return text.toString();
  }

  private static String squeezed(String key) {
    return key.toLowerCase(Locale.ROOT).replace("-", "").replace("_", "").replace(".", "").strip();
  }

  private static int editDistance(String a, String b) {
    int[] row = new int[b.length() + 1];
    for (int j = 0; j < row.length; j++) {
      row[j] = j;
    }
    for (int i = 1; i <= a.length(); i++) {
      int diagonal = row[0]++;
      for (int j = 1; j < row.length; j++) {
        int replaced = diagonal + (a.charAt(i - 1) == b.charAt(j - 1) ? 0 : 1);
        diagonal = row[j];
        row[j] = Math.min(replaced, 1 + Math.min(row[j], row[j - 1]));
      }
    }
    return row[b.length()];
  }

  public String expected() {
    return kind.expected;
  }
}
