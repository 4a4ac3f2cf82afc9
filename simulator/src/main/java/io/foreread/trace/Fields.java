package io.foreread.trace;

import java.util.ArrayList;
import java.util.List;
import java.util.Locale;

/** The fields of one line. Each parser throws {@code IllegalArgumentException} naming the value. */
final class Fields {
  /** In place of a separator: any run of blanks. */
  static final char BLANKS = ' ';

  private final List<String> values = new ArrayList<>();
  private char separator;

  /**
   * The separator that a line uses. Where there is a semicolon or a tab, a comma is a decimal
   * point.
   */
  static char separatorOf(String line) {
    String bare = line.replaceAll("\"[^\"]*\"", "");
    return ";\t|,"
        .chars()
        .filter(mark -> bare.indexOf(mark) >= 0)
        .mapToObj(mark -> (char) mark)
        .findFirst()
        .orElse(BLANKS);
  }

  /**
   * Splits a line, dropping quotes, padding, and the empty fields that spreadsheets add at the end.
   */
  Fields split(String line, char with) {
    separator = with;
    values.clear();
    boolean quoted = false;
    for (int at = 0, start = 0; at <= line.length(); at++) {
      char next = at < line.length() ? line.charAt(at) : with;
      quoted ^= next == '"';
      if (at == line.length() || (!quoted && (next == with || (with == BLANKS && next == '\t')))) {
        String value = clean(line.substring(start, at));
        if (with != BLANKS || !value.isEmpty()) {
          values.add(value);
        }
        start = at + 1;
      }
    }
    while (!values.isEmpty() && values.get(values.size() - 1).isEmpty()) {
      values.remove(values.size() - 1);
    }
    return this;
  }

  private static String clean(String raw) {
    String value = raw.replace('\u00A0', ' ').strip();
    boolean quoted = value.length() > 1 && value.startsWith("\"") && value.endsWith("\"");
    return quoted ? value.substring(1, value.length() - 1).replace("\"\"", "\"").strip() : value;
  }

  int size() {
    return values.size();
  }

  String text(int index) {
    if (index >= values.size()) {
      throw new IllegalArgumentException(
          "expected at least " + (index + 1) + " fields, found " + values.size());
    }
    return values.get(index);
  }

  boolean isNumber(int index) {
    String text = text(index);
    return !text.isEmpty()
        && text.chars().allMatch(next -> "0123456789.,+-eE".indexOf(next) >= 0)
        && text.chars().anyMatch(Character::isDigit);
  }

  long whole(int index) {
    String text = text(index);
    try {
      // A spreadsheet may have given a whole number a fraction of zero.
      long value =
          Long.parseLong(text.endsWith(".0") ? text.substring(0, text.length() - 2) : text);
      if (value >= 0) {
        return value;
      }
    } catch (NumberFormatException notANumber) {
      // Reported below.
    }
    throw new IllegalArgumentException("'" + text + "' is not a whole number from 0 up");
  }

  /** A time in a unit, exactly: a count of 100 ns since 1601 is beyond a double. */
  long nanos(int index, long unitNanos) {
    String text = text(index);
    try {
      if (text.indexOf('.') < 0
          && text.indexOf(',') < 0
          && text.indexOf('e') < 0
          && text.indexOf('E') < 0) {
        // Only differences matter, so it does no harm that this may wrap.
        return Long.parseLong(text) * unitNanos & Long.MAX_VALUE;
      }
      return Math.round(
              Double.parseDouble(separator == ',' ? text : text.replace(',', '.')) * unitNanos)
          & Long.MAX_VALUE;
    } catch (NumberFormatException e) {
      throw new IllegalArgumentException(
          "'" + text + "' is not a time; expected a plain number", e);
    }
  }

  /** Whether an operation is a write: a word, a letter or a SCSI opcode in hexadecimal. */
  boolean isWrite(int index) {
    return switch (text(index).toLowerCase(Locale.ROOT)) {
      case "r", "read", "rs", "ra", "8", "08", "28", "88", "a8", "0x28" -> false;
      case "w", "write", "ws", "a", "0a", "2a", "8a", "aa", "0x2a" -> true;
      default ->
          throw new IllegalArgumentException("'" + text(index) + "' is neither a read nor a write");
    };
  }
}
