package io.foreread.report;

import java.util.List;
import java.util.StringJoiner;
import java.util.stream.Collectors;

/** A JSON object that is being written. It is plain ASCII, and safe inside a web page. */
public final class Json {
  private final StringJoiner members = new StringJoiner(",", "{", "}");

  /** Adds a string, a number, a boolean, another object, or a list of those. */
  public Json with(String name, Object value) {
    members.add(of(name) + ":" + of(value));
    return this;
  }

  private static String of(Object value) {
    if (value instanceof List<?> items) {
      return items.stream().map(Json::of).collect(Collectors.joining(",", "[", "]"));
    } else if (value instanceof String text) {
      return text.chars().mapToObj(Json::escaped).collect(Collectors.joining("", "\"", "\""));
    }
    return value instanceof Double number && !Double.isFinite(number) ? "null" : value.toString();
  }

  private static String escaped(int letter) {
    boolean plain = letter >= ' ' && letter <= '~' && "\"\\<".indexOf(letter) < 0;
    return plain ? Character.toString(letter) : String.format("\\u%04x", letter);
  }

  @Override
  public String toString() {
    return members.toString();
  }
}
