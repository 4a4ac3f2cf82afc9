package io.foreread.agent.options;

import io.foreread.trace.TextInput;
import java.io.FileInputStream;
import java.io.IOException;
import java.io.StringReader;
import java.nio.file.Path;
import java.util.ArrayList;
import java.util.List;
import java.util.Properties;

/**
 * A properties file as people write one: with comments after values, and with keys that come twice.
 */
final class ConfigFile {
  private static final int MAX_CHARS = 1 << 20;

  record Setting(String key, String value) {}

  private ConfigFile() {}

  /** Its settings, in order. */
  static List<Setting> read(Path file) throws IOException {
    var settings = new ArrayList<Setting>();
    try (var text = TextInput.open(new FileInputStream(file.toFile()))) {
      var whole = new StringBuilder();
      int chars = 0;
      for (String line; (line = text.readLine()) != null; ) {
        chars += line.length() + 1;
        if (chars > MAX_CHARS) {
          throw new IOException("it is too large to be one");
        }
        String bare = line.strip();
        if (!whole.isEmpty() || !bare.matches("(?s)([#!;]|//).*")) {
          whole.append(Comments.removeFrom(line)).append('\n');
          if (!goesOn(whole) || PathText.isOfWindows(valueAsTyped(whole.toString()))) {
            add(whole.toString(), settings);
            whole.setLength(0);
          }
        }
      }
      add(whole.toString(), settings);
    }
    return settings;
  }

  /** Whether the last line ends in an odd number of backslashes. */
  private static boolean goesOn(StringBuilder lines) {
    int at = lines.length() - 2;
    while (at >= 0 && lines.charAt(at) == '\\') {
      at--;
    }
    return (lines.length() - at) % 2 != 0;
  }

  private static String valueAsTyped(String lines) {
    return lines.substring(lines.indexOf('=') + 1).strip();
  }

  private static void add(String lines, List<Setting> settings) throws IOException {
    if (lines.contains("=") && PathText.isOfWindows(valueAsTyped(lines))) {
      // Its backslashes would be taken for escapes, and the message could not show it.
      settings.add(
          new Setting(lines.substring(0, lines.indexOf('=')).strip(), valueAsTyped(lines)));
      return;
    }
    var one = new Properties();
    one.load(new StringReader(lines));
    for (String key : one.stringPropertyNames()) {
      settings.add(new Setting(key, one.getProperty(key)));
    }
  }
}
