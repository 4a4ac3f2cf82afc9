package io.foreread.trace;

import static java.nio.charset.StandardCharsets.ISO_8859_1;
import static java.nio.charset.StandardCharsets.UTF_8;

import java.io.Closeable;
import java.io.IOException;
import java.io.InputStream;
import java.io.InputStreamReader;
import java.io.PushbackInputStream;
import java.io.Reader;
import java.nio.charset.Charset;
import java.nio.charset.StandardCharsets;
import java.util.Arrays;
import org.jspecify.annotations.Nullable;

/**
 * Lines of text as editors and spreadsheets save them: UTF-8, UTF-16 or UTF-32, with or without a
 * byte-order mark, and any line ending. A line that is not UTF-8 is read as Latin-1.
 */
public final class TextInput implements Closeable {
  private static final int MAX_LINE = 1 << 16;
  private static final char MARK = '\uFEFF';

  private final Reader in;

  /** Whether {@link #in} yields bytes, which each line then decodes for itself. */
  private final boolean bytewise;

  private final char[] buffer = new char[2 * MAX_LINE];
  private int start;
  private int end;
  private boolean afterReturn;
  private long lineNumber;

  private TextInput(InputStream bytes, Charset charset) {
    this.in = new InputStreamReader(bytes, charset);
    this.bytewise = charset.equals(ISO_8859_1);
  }

  /** Takes over the stream. */
  public static TextInput open(InputStream bytes) throws IOException {
    var in = new PushbackInputStream(bytes, 4);
    try {
      byte[] head = in.readNBytes(4);
      in.unread(head);
      return new TextInput(in, charsetOf(Arrays.copyOf(head, 4), head.length));
    } catch (IOException e) {
      in.close();
      throw e;
    }
  }

  /** Text begins with a mark or an ASCII character, so its zero bytes give the encoding away. */
  private static Charset charsetOf(byte[] head, int length) {
    boolean littleMark = head[0] == (byte) 0xFF && head[1] == (byte) 0xFE;
    boolean bigMark = head[0] == (byte) 0xFE && head[1] == (byte) 0xFF;
    if (length == 4 && head[0] == 0 && head[1] == 0) {
      return Charset.forName("UTF-32BE");
    }
    if (length >= 2 && (littleMark || head[1] == 0)) {
      return length == 4 && head[2] == 0 && head[3] == 0
          ? Charset.forName("UTF-32LE")
          : StandardCharsets.UTF_16LE;
    }
    return length >= 2 && (bigMark || head[0] == 0) ? StandardCharsets.UTF_16BE : ISO_8859_1;
  }

  /** What to add to a complaint about a path that this JVM's locale cannot spell; else nothing. */
  public static String localeAdvice(String text) {
    boolean ascii = text.length() == text.getBytes(UTF_8).length;
    boolean narrow = !System.getProperty("sun.jnu.encoding", "UTF-8").equals("UTF-8");
    return !ascii && narrow
        ? " (paths beyond ASCII need a UTF-8 locale, such as LANG=C.UTF-8)"
        : "";
  }

  /** The number of the line last returned, from one. */
  public long lineNumber() {
    return lineNumber;
  }

  /** The next line without its ending, or null after the last. */
  public @Nullable String readLine() throws IOException {
    int at = start;
    int bits = 0;
    while (true) {
      if (at == end) {
        at -= start;
        if (!refill()) {
          return at == 0 ? null : take(at, at, bits);
        }
      }
      char next = buffer[at];
      if (next == '\n' && afterReturn) {
        start = ++at;
        afterReturn = false;
      } else if (next == '\n' || next == '\r') {
        afterReturn = next == '\r';
        return take(at, at + 1, bits);
      } else {
        afterReturn = false;
        bits |= next;
        at++;
      }
    }
  }

  private boolean refill() throws IOException {
    if (end - start > MAX_LINE) {
      throw new IOException("line " + (lineNumber + 1) + " is too long; is this a text file?");
    }
    System.arraycopy(buffer, start, buffer, 0, end - start);
    end -= start;
    start = 0;
    int count = in.read(buffer, end, buffer.length - end);
    end += Math.max(0, count);
    return count > 0;
  }

  private String take(int lineEnd, int next, int bits) {
    String line = new String(buffer, start, lineEnd - start);
    start = next;
    lineNumber++;
    if (bits < 0x80) {
      // Old tools end a file with Ctrl-Z.
      return line.equals("\u001A") ? "" : line;
    }
    if (bytewise) {
      String decoded = new String(line.getBytes(ISO_8859_1), UTF_8);
      line = decoded.indexOf('\uFFFD') < 0 ? decoded : line;
    }
    // Files that were joined have a mark at each seam.
    while (!line.isEmpty() && line.charAt(0) == MARK) {
      line = line.substring(1);
    }
    return line;
  }

  @Override
  public void close() throws IOException {
    in.close();
  }
}
