package io.foreread.agent.options;

import java.util.Locale;

/**
 * Numbers with units. Each method throws {@code IllegalArgumentException} for what it cannot read.
 */
public final class Quantities {
  private static final String SIZE_PREFIXES = "kmgtp";

  private Quantities() {}

  /**
   * A size such as 256m, 256MiB or 1.5 GB. All units are powers of 1024, as in the JVM's own flags.
   */
  public static long bytes(String text) {
    String unit = unitOf(text);
    int power = unit.isEmpty() ? 0 : SIZE_PREFIXES.indexOf(unit.charAt(0)) + 1;
    String rest = power == 0 ? unit : unit.substring(1);
    if (!rest.isEmpty()
        && !rest.equals("b")
        && !(power > 0 && (rest.equals("i") || rest.equals("ib")))) {
      throw new IllegalArgumentException(text);
    }
    return scaled(text, 1L << (10 * power));
  }

  /** A duration such as 500ms or 2 s. Only zero needs no unit. */
  public static long nanos(String text) {
    long unit =
        switch (unitOf(text)) {
          case "ns" -> 1;
          case "us", "µs" -> 1_000;
          case "ms" -> 1_000_000;
          case "s", "sec", "secs", "second", "seconds" -> 1_000_000_000;
          case "m", "min", "mins", "minute", "minutes" -> 60_000_000_000L;
          case "h", "hour", "hours" -> 3_600_000_000_000L;
          case "d", "day", "days" -> 86_400_000_000_000L;
          default -> 0;
        };
    if (unit == 0 && !text.matches("[0.]+")) {
      throw new IllegalArgumentException("'" + text + "' is not a duration such as 100us or 2ms");
    }
    return scaled(text, unit);
  }

  /** Digits, with at most one point. */
  static double number(String text) {
    if (digitsIn(text) != text.length() || text.isEmpty()) {
      throw new IllegalArgumentException(text);
    }
    return text.indexOf('.') < 0 ? (double) Long.parseLong(text) : Double.parseDouble(text);
  }

  private static long scaled(String text, long unit) {
    double value = number(text.substring(0, digitsIn(text))) * unit;
    if (value >= 0x1p62) {
      throw new IllegalArgumentException(text);
    }
    return Math.round(value);
  }

  private static String unitOf(String text) {
    return text.substring(digitsIn(text)).replace('\u00A0', ' ').strip().toLowerCase(Locale.ROOT);
  }

  private static int digitsIn(String text) {
    int end = 0;
    while (end < text.length()
        && (text.charAt(end) == '.' || (text.charAt(end) >= '0' && text.charAt(end) <= '9'))) {
      end++;
    }
    return end;
  }
}
