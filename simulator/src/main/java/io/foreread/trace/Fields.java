package io.foreread.trace;

import java.math.BigDecimal;
import java.util.ArrayList;
import java.util.List;
import java.util.Locale;

/** The fields of one line. Each parser throws {@code IllegalArgumentException} naming the value. */
final class Fields {
  /** In place of a separator: any run of blanks. */
  static final char BLANKS = ' ';

  /** An exponent beyond this is no time, and would take for ever to multiply out. */
  private static final int MAX_SCALE = 40;

  private final List<String> values = new ArrayList<>();
  private char separator;

  /**
   * The separator that a line uses. Where there is a semicolon or a tab, a comma is a decimal
   * point.
   */
  static char separatorOf(String line) {
    String bare = line.replaceAll("\"[^\"]*\"", "");
    return (char)
        ";\t|,".chars().filter(mark -> bare.indexOf(mark) >= 0).findFirst().orElse(BLANKS);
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

  /**
   * A number of units, in bytes. It may have a fraction if that makes whole bytes, as a
   * spreadsheet's ".0" does.
   */
  long scaled(int index, long unit, long most) {
    String text = text(index);
    try {
      long bytes =
          isDigits(text)
              ? Math.multiplyExact(Long.parseLong(text), unit)
              : text.contains("e") || text.contains("E") || isGrouped(text)
                  ? -1
                  : decimalOf(text).multiply(BigDecimal.valueOf(unit)).longValueExact();
      if (bytes > most) {
        throw new IllegalArgumentException("the offset or the length is impossibly large");
      } else if (bytes >= 0) {
        return bytes;
      }
    } catch (NumberFormatException | ArithmeticException notWhole) {
      // Reported below.
    }
    throw new IllegalArgumentException("'" + text + "' is not a whole number from 0 up");
  }

  /** "1,000" may be one or a thousand. */
  private static boolean isGrouped(String text) {
    return text.matches("[1-9]\\d{0,2}[.,]\\d{3}");
  }

  private static boolean isDigits(String text) {
    return text.chars().allMatch(digit -> digit >= '0' && digit <= '9');
  }

  /** DiskSim writes its flags in hexadecimal. */
  long flags(int index) {
    String text = name(index);
    try {
      return Long.parseUnsignedLong(
          text.regionMatches(true, 0, "0x", 0, 2) ? text.substring(2) : text, 16);
    } catch (NumberFormatException e) {
      throw new IllegalArgumentException("'" + text + "' is not a set of flags in hexadecimal", e);
    }
  }

  /** A name, without the fraction that a spreadsheet gives one that is a number. */
  String name(int index) {
    String text = text(index);
    return text.endsWith("0") && !isDigits(text) && text.matches("\\d+[.,]0+")
        ? text.replaceFirst("[.,]0+", "")
        : text;
  }

  private BigDecimal decimalOf(String text) {
    var value = new BigDecimal(separator == ',' ? text : text.replace(',', '.'));
    if (Math.abs(value.scale()) > MAX_SCALE) {
      throw new NumberFormatException(text);
    }
    return value;
  }

  BigDecimal decimal(int index) {
    try {
      return decimalOf(text(index));
    } catch (NumberFormatException e) {
      throw new IllegalArgumentException(
          "'" + text(index) + "' is not a time; expected a plain number", e);
    }
  }

  /** A time in a unit, exactly: a count of 100 ns since 1601 is beyond a double. */
  long nanos(int index, long unitNanos) {
    String text = text(index);
    // Only differences matter, so it does no harm that this may wrap.
    long nanos =
        !text.isEmpty() && text.length() < 19 && isDigits(text)
            ? Long.parseLong(text) * unitNanos
            : decimal(index).multiply(BigDecimal.valueOf(unitNanos)).longValue();
    return nanos & Long.MAX_VALUE;
  }

  /** Whether an operation is a write: a word, a letter or a SCSI opcode in hexadecimal. */
  boolean isWrite(int index) {
    return switch (name(index).toLowerCase(Locale.ROOT)) {
      case "r", "read", "pread", "pread64", "rs", "ra", "8", "08", "28", "88", "a8", "0x28" ->
          false;
      case "w", "write", "pwrite", "pwrite64", "ws", "a", "0a", "2a", "8a", "aa", "0x2a" -> true;
      default ->
          throw new IllegalArgumentException("'" + text(index) + "' is neither a read nor a write");
    };
  }
}
