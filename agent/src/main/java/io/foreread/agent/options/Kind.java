package io.foreread.agent.options;

import io.foreread.cache.base.CacheSettings;
import io.foreread.disks.store.Placement;
import io.foreread.predictor.table.TableSettings;
import io.foreread.predictor.table.Weighting;
import java.nio.file.Path;
import java.util.LinkedHashSet;
import java.util.List;
import java.util.Locale;
import org.jspecify.annotations.Nullable;

/** What the value of an option looks like. */
enum Kind {
  NAME("any name"),
  LIST("folders, URLs or globs, separated by ':'"),
  PATHS("folders, separated by ':'"),
  PATH("a path"),
  PATH_OR_OFF("a path, or off"),
  SIZE("a size such as 256m or 2GiB"),
  MEMORY("a size such as 256m or 2GiB, at least 1m"),
  SIZE_OR_OFF("a size such as 256m or 2GiB, at least 1m, or off"),
  BYTE_RATE("a size such as 50m or 50MiB/s, at least 1m, or off"),
  REQUEST_RATE("a whole number from 5 up, or off"),
  BLOCK_SIZE("a power of two from 512 to 16m"),
  BRANCHES("a whole number from 1 to " + TableSettings.MAX_BRANCH_FACTOR),
  LEVELS("a whole number from 1 to 4096"),
  CEILING("a whole number from 1 to 100"),
  WEIGHT("a number from 0 to 100"),
  INTERVAL("auto, never, 0, or a duration such as 500ms, 2s or 5m"),
  DURATION("0, or a duration such as 90s or 5m"),
  SWITCH("on or off"),
  ENGAGEMENT("one of auto, always"),
  PLACEMENT("one of striped, random, by-file, replicated"),
  WEIGHTING("one of hysteresis, linear"),
  ADDRESS("a port, host:port, a range such as 9464-9470, or off");

  final String expected;

  Kind(String expected) {
    this.expected = expected;
  }

  boolean isList() {
    return this == LIST || this == PATHS;
  }

  /** Whether its paths are of the agent's own files, which it may create. */
  boolean namesOwnFiles() {
    return this == PATHS || this == PATH || this == PATH_OR_OFF;
  }

  /** Null if the text is no such value. What is switched off is false, or zero for a number. */
  @Nullable Object parse(String text) {
    String word = text.toLowerCase(Locale.ROOT);
    boolean off = List.of("off", "false", "no", "none").contains(word);
    try {
      return parse(text, word, off);
    } catch (IllegalArgumentException malformed) {
      return null;
    }
  }

  private @Nullable Object parse(String text, String word, boolean off) {
    String constant = word.replace('-', '_').toUpperCase(Locale.ROOT);
    return switch (this) {
      case NAME -> off || text.isEmpty() ? false : text;
      case LIST -> word.equals("none") ? List.of() : PathText.items(text);
      case PATHS -> off ? List.of() : paths(text);
      case PATH -> text.isEmpty() ? null : path(text);
      case PATH_OR_OFF -> off || text.isEmpty() ? false : path(text);
      case SIZE, MEMORY -> atLeast(this == SIZE ? 1 : 1 << 20, Quantities.bytes(word));
      case SIZE_OR_OFF -> off || word.equals("0") ? 0 : atLeast(1 << 20, Quantities.bytes(word));
      case BYTE_RATE -> off ? 0 : atLeast(1 << 20, Quantities.bytes(withoutPerSecond(word)));
      case REQUEST_RATE -> off ? 0 : atLeast(5, Long.parseLong(withoutPerSecond(word)));
      case BLOCK_SIZE -> blockSize(Quantities.bytes(word));
      case BRANCHES -> upTo(TableSettings.MAX_BRANCH_FACTOR, word);
      case LEVELS -> upTo(4096, word);
      case CEILING -> upTo(100, word);
      case WEIGHT -> Quantities.number(word) <= 100 ? Quantities.number(word) : null;
      case INTERVAL ->
          word.equals("auto")
              ? CacheSettings.AUTO
              : word.equals("never") ? CacheSettings.NEVER : Quantities.nanos(word);
      case DURATION -> Quantities.nanos(word);
      case SWITCH ->
          (off || word.equals("0"))
              ? Boolean.FALSE
              : List.of("on", "true", "yes", "1").contains(word) ? Boolean.TRUE : null;
      case ENGAGEMENT -> List.of("auto", "always").contains(word) ? word.equals("always") : null;
      case PLACEMENT -> Placement.valueOf(constant);
      case WEIGHTING -> Weighting.valueOf(constant);
      case ADDRESS -> off || text.isEmpty() ? false : Address.parse(text);
    };
  }

  private static String withoutPerSecond(String rate) {
    int slash = rate.indexOf('/');
    return slash > 0 && List.of("s", "sec", "second").contains(rate.substring(slash + 1).strip())
        ? rate.substring(0, slash).strip()
        : rate;
  }

  private static long atLeast(long least, long value) {
    if (value < least) {
      throw new IllegalArgumentException();
    }
    return value;
  }

  private static @Nullable Long upTo(long most, String number) {
    return atLeast(1, Long.parseLong(number)) <= most ? Long.valueOf(number) : null;
  }

  private static @Nullable Long blockSize(long bytes) {
    return Long.bitCount(atLeast(512, bytes)) == 1 && bytes <= 16 << 20 ? bytes : null;
  }

  private static List<Path> paths(String text) {
    var paths = new LinkedHashSet<Path>();
    for (String item : PathText.items(text)) {
      paths.add(path(item));
    }
    return List.copyOf(paths);
  }

  private static Path path(String text) {
    return Path.of(text).toAbsolutePath().normalize();
  }
}
