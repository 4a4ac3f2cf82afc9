package io.foreread.agent.options;

import io.foreread.cache.base.CacheSettings;
import java.io.File;
import java.nio.file.Path;
import java.util.LinkedHashSet;
import java.util.List;
import java.util.Locale;
import org.jspecify.annotations.Nullable;

/** A kind of value, and how people write it. */
final class Kind {
  /** The value of an option that is switched off. */
  static final Object OFF = false;

  private enum Form {
    NAME,
    LIST,
    PATHS,
    PATH,
    PATH_OR_OFF,
    SIZE,
    SIZE_OR_OFF,
    BYTE_RATE,
    REQUEST_RATE,
    BLOCK_SIZE,
    COUNT,
    WEIGHT,
    INTERVAL,
    DURATION,
    SWITCH,
    CHOICE,
    ADDRESS
  }

  static final Kind LIST =
      new Kind(Form.LIST, "folders or globs, separated by '" + File.pathSeparator + "'");
  static final Kind PATHS =
      new Kind(Form.PATHS, "folders, separated by '" + File.pathSeparator + "'");
  static final Kind NAME = new Kind(Form.NAME, "any name");
  static final Kind PATH = new Kind(Form.PATH, "a path");
  static final Kind PATH_OR_OFF = new Kind(Form.PATH_OR_OFF, "a path, or off");
  static final Kind SIZE_OR_OFF =
      new Kind(
          Form.SIZE_OR_OFF,
          "a size such as 256m or 2GiB, at least 1m, or off",
          1 << 20,
          Long.MAX_VALUE);
  static final Kind BLOCK_SIZE =
      new Kind(Form.BLOCK_SIZE, "a power of two from 512 to 16m", 512, 16 << 20);
  static final Kind BYTE_RATE =
      new Kind(
          Form.BYTE_RATE,
          "a size such as 50m or 50MiB/s, at least 1m, or off",
          1 << 20,
          Long.MAX_VALUE);
  static final Kind REQUEST_RATE =
      new Kind(Form.REQUEST_RATE, "a whole number from 5 up, or off", 5, Long.MAX_VALUE);
  static final Kind WEIGHT = new Kind(Form.WEIGHT, "a number from 0 to 100", 0, 100);
  static final Kind INTERVAL =
      new Kind(Form.INTERVAL, "auto, never, 0, or a duration such as 500ms, 2s or 5m");
  static final Kind DURATION = new Kind(Form.DURATION, "0, or a duration such as 90s or 5m");
  static final Kind SWITCH = new Kind(Form.SWITCH, "on or off");
  static final Kind ADDRESS =
      new Kind(Form.ADDRESS, "a port, host:port, a range such as 9464-9470, or off");

  final String expected;
  private final Form form;
  private final long least;
  private final long most;
  private final List<String> choices;

  private Kind(Form form, String expected, long least, long most, String... choices) {
    this.form = form;
    this.expected = expected;
    this.least = least;
    this.most = most;
    this.choices = List.of(choices);
  }

  private Kind(Form form, String expected) {
    this(form, expected, 0, 0);
  }

  static Kind size(long least, long most) {
    return new Kind(
        Form.SIZE,
        "a size such as 256m or 2GiB" + (least > 1 ? ", at least " + (least >> 20) + "m" : ""),
        least,
        most);
  }

  static Kind count(int least, int most) {
    return new Kind(Form.COUNT, "a whole number from " + least + " to " + most, least, most);
  }

  static Kind oneOf(String... choices) {
    return new Kind(Form.CHOICE, "one of " + String.join(", ", choices), 0, 0, choices);
  }

  boolean isList() {
    return form == Form.LIST || form == Form.PATHS;
  }

  /** Whether its paths are the agent's own, which it may have to create. */
  boolean namesOwnFiles() {
    return form == Form.PATHS || form == Form.PATH || form == Form.PATH_OR_OFF;
  }

  /** Returns null if the text is no value of this kind. */
  @Nullable Object parse(String text) {
    String word = text.toLowerCase(Locale.ROOT);
    boolean off =
        word.equals("off") || word.equals("false") || word.equals("no") || word.equals("none");
    try {
      return switch (form) {
        case NAME -> off || text.isEmpty() ? OFF : text;
        case LIST -> word.equals("none") ? List.of() : PathText.items(text);
        case PATHS -> off ? List.of() : paths(text);
        case PATH -> text.isEmpty() ? null : path(text);
        case PATH_OR_OFF -> off || text.isEmpty() ? OFF : path(text);
        case SIZE -> inRange(Quantities.bytes(word));
        case SIZE_OR_OFF ->
            off || word.equals("0") ? Long.valueOf(0) : inRange(Quantities.bytes(word));
        case BYTE_RATE -> off ? Long.valueOf(0) : inRange(Quantities.bytes(withoutPerSecond(word)));
        case REQUEST_RATE ->
            off ? Long.valueOf(0) : inRange(Long.parseLong(withoutPerSecond(word)));
        case BLOCK_SIZE ->
            Long.bitCount(Quantities.bytes(word)) == 1 ? inRange(Quantities.bytes(word)) : null;
        case COUNT -> inRange(Long.parseLong(word));
        case WEIGHT -> Quantities.number(word) <= (double) most ? Quantities.number(word) : null;
        case INTERVAL ->
            word.equals("auto")
                ? CacheSettings.AUTO
                : word.equals("never") ? CacheSettings.NEVER : Quantities.nanos(word);
        case DURATION -> Quantities.nanos(word);
        case SWITCH ->
            off || word.equals("0")
                ? OFF
                : List.of("on", "true", "yes", "1").contains(word) ? Boolean.TRUE : null;
        case CHOICE -> choices.contains(word.replace('_', '-')) ? word.replace('_', '-') : null;
        case ADDRESS -> off || text.isEmpty() ? OFF : Address.parse(text);
      };
    } catch (IllegalArgumentException malformed) {
      return null;
    }
  }

  private static String withoutPerSecond(String rate) {
    int slash = rate.indexOf('/');
    return slash > 0 && List.of("s", "sec", "second").contains(rate.substring(slash + 1).strip())
        ? rate.substring(0, slash).strip()
        : rate;
  }

  private @Nullable Long inRange(long value) {
    return value >= least && value <= most ? value : null;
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
