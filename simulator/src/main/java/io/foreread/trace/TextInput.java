package io.foreread.trace;

import java.io.BufferedInputStream;
import java.io.BufferedReader;
import java.io.Closeable;
import java.io.IOException;
import java.io.InputStream;
import java.io.InputStreamReader;
import java.io.Reader;
import java.nio.charset.Charset;
import java.nio.charset.StandardCharsets;
import org.jspecify.annotations.Nullable;

/** The lines of a text file in UTF-8, or in the encoding that its byte-order mark names. */
public final class TextInput implements Closeable {
  private static final int MAX_LINE = 1 << 16;

  private final Reader in;
  private boolean afterReturn;
  private long lineNumber;

  private TextInput(Reader in) {
    this.in = in;
  }

  /**
   * Reads UTF-8, or UTF-16 if the first byte is that of a byte-order mark, which no UTF-8 text
   * begins with.
   */
  public static TextInput open(InputStream bytes) throws IOException {
    var in = new BufferedInputStream(bytes);
    in.mark(1);
    Charset charset = in.read() >= 0xFE ? StandardCharsets.UTF_16 : StandardCharsets.UTF_8;
    in.reset();
    return new TextInput(new BufferedReader(new InputStreamReader(in, charset)));
  }

  /** What to add to a message about a path that this JVM's locale may be unable to spell. */
  public static String localeAdvice(String text) {
    boolean ascii = text.length() == text.getBytes(StandardCharsets.UTF_8).length;
    boolean narrow = !System.getProperty("sun.jnu.encoding", "UTF-8").equals("UTF-8");
    return !ascii && narrow
        ? " (paths beyond ASCII need a UTF-8 locale, such as LANG=C.UTF-8)"
        : "";
  }

  /** The number of the line that was read last. */
  public long lineNumber() {
    return lineNumber;
  }

  /**
   * The next line, or null at the end. Unlike {@link BufferedReader#readLine}, it bounds the line.
   */
  public @Nullable String readLine() throws IOException {
    var line = new StringBuilder();
    int next = in.read();
    for (next = next == '\n' && afterReturn ? in.read() : next;
        next >= 0 && next != '\n' && next != '\r';
        next = in.read()) {
      if (next == 0 || line.length() == MAX_LINE) {
        String problem =
            next == 0 ? "not text; save the file as UTF-8" : "too long; is this a text file?";
        throw new IOException("line " + (lineNumber + 1) + " is " + problem);
      }
      // Files that were joined have a byte-order mark in the middle, and DOS ended a file with
      // Ctrl-Z.
      if (next != '\uFEFF' && next != '\u001A') {
        line.append((char) next);
      }
    }
    afterReturn = next == '\r';
    if (next < 0 && line.isEmpty()) {
      return null;
    }
    lineNumber++;
    return line.toString();
  }

  @Override
  public void close() throws IOException {
    in.close();
  }
}
