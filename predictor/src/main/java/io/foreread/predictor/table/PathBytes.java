package io.foreread.predictor.table;

import static java.nio.charset.StandardCharsets.UTF_8;

import java.io.ByteArrayOutputStream;
import java.nio.ByteBuffer;
import java.nio.CharBuffer;
import java.nio.charset.CharsetDecoder;

/**
 * Spells a path's bytes as a string, and back, without loss and whatever the locale. All paths in
 * the agent are spelled so, or two files could share one name.
 *
 * <p>Bytes that are UTF-8 become their characters. Any other byte becomes the lone surrogate {@code
 * U+DC00} plus its value, which no UTF-8 decodes to. That is Python's {@code surrogateescape}.
 */
public final class PathBytes {
  /** What a decoder that loses bytes puts in their place. */
  public static final char REPLACEMENT = '\uFFFD';

  private static final int ESCAPE = 0xDC00;

  private PathBytes() {}

  public static String decode(byte[] bytes) {
    return decode(bytes, bytes.length);
  }

  public static String decode(byte[] bytes, int length) {
    String plain = new String(bytes, 0, length, UTF_8);
    if (plain.indexOf(REPLACEMENT) < 0) {
      return plain;
    }
    CharsetDecoder decoder = UTF_8.newDecoder();
    ByteBuffer in = ByteBuffer.wrap(bytes, 0, length);
    CharBuffer out = CharBuffer.allocate(length);
    while (decoder.decode(in, out, true).isError()) {
      out.put((char) (ESCAPE | (in.get() & 0xFF)));
    }
    return out.flip().toString();
  }

  public static byte[] encode(String path) {
    var bytes = new ByteArrayOutputStream(path.length());
    int start = 0;
    for (int at = 0; at < path.length(); at++) {
      if ((path.charAt(at) & 0xFF80) == (ESCAPE | 0x80)
          && (at == 0 || !Character.isHighSurrogate(path.charAt(at - 1)))) {
        bytes.writeBytes(path.substring(start, at).getBytes(UTF_8));
        bytes.write(path.charAt(at));
        start = at + 1;
      }
    }
    bytes.writeBytes(path.substring(start).getBytes(UTF_8));
    return bytes.toByteArray();
  }
}
