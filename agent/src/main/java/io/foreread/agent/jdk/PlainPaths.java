package io.foreread.agent.jdk;

import io.foreread.predictor.table.PathBytes;
import java.io.ByteArrayOutputStream;
import java.net.URI;
import java.nio.charset.Charset;
import java.nio.charset.StandardCharsets;
import java.nio.file.Path;
import java.util.HexFormat;
import org.jspecify.annotations.Nullable;

/**
 * Converts between the JDK's names, which depend on the locale, and those of {@link PathBytes}. It
 * needs no hooks.
 */
public final class PlainPaths {
  private static final Charset LOCALE = localeCharset();

  private PlainPaths() {}

  private static Charset localeCharset() {
    try {
      return Charset.forName(System.getProperty("sun.jnu.encoding", "UTF-8"));
    } catch (IllegalArgumentException unknown) {
      return StandardCharsets.US_ASCII;
    }
  }

  /** The name that the kernel gets for a string; null if the locale cannot spell it. */
  public static @Nullable String nameOf(String text) {
    byte[] bytes = text.getBytes(LOCALE);
    return new String(bytes, LOCALE).equals(text) ? PathBytes.decode(bytes) : null;
  }

  /**
   * The string that the JDK would make of a name, with a question mark for what the locale cannot
   * spell.
   */
  public static String textOf(String name) {
    return new String(new String(PathBytes.encode(name), LOCALE).getBytes(LOCALE), LOCALE);
  }

  /**
   * The name of an absolute path. Beyond ASCII only its URI has the bytes, and making that looks it
   * up.
   */
  public static String nameOf(Path path) {
    if (isAscii(path.toString())) {
      return path.toString();
    }
    String escaped = path.toUri().getRawPath();
    var bytes = new ByteArrayOutputStream();
    for (int at = 0, end = escaped.length() - (escaped.endsWith("/") ? 1 : 0); at < end; ) {
      boolean escape = escaped.charAt(at) == '%';
      bytes.write(escape ? Integer.parseInt(escaped, at + 1, at + 3, 16) : escaped.charAt(at));
      at += escape ? 3 : 1;
    }
    return PathBytes.decode(bytes.toByteArray());
  }

  /** The path of an absolute name. */
  public static Path pathOf(String name) {
    if (isAscii(name)) {
      return Path.of(name);
    }
    var escaped = new StringBuilder("file://");
    for (byte next : PathBytes.encode(name)) {
      escaped.append(next == '/' ? "/" : "%" + HexFormat.of().toHexDigits(next));
    }
    return Path.of(URI.create(escaped.toString()));
  }

  private static boolean isAscii(String text) {
    boolean ascii = true;
    for (int at = 0; at < text.length(); at++) {
      ascii &= text.charAt(at) < 0x80;
    }
    return ascii;
  }
}
