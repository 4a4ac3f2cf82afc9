package io.foreread.agent.cli;

import io.foreread.report.Table;
import java.io.FilterInputStream;
import java.io.IOException;
import java.io.InputStream;
import java.nio.file.Files;
import java.nio.file.Path;

/** A progress bar on standard error, if that is a terminal. */
final class Progress implements AutoCloseable {
  private static final int WIDTH = 30;
  private static final long REDRAW_NANOS = 100_000_000;
  private static final String ERASE_LINE = "\r\u001B[K";
  private static final boolean ON_TERMINAL = isOnTerminal();

  private final String label;
  private final long total;
  private long nextDraw = System.nanoTime();

  /** {@code total} is in bytes, and zero if it is not known. */
  Progress(String label, long total) {
    this.label = label;
    this.total = total;
  }

  void reached(long done) {
    if (ON_TERMINAL && System.nanoTime() - nextDraw >= 0) {
      nextDraw = System.nanoTime() + REDRAW_NANOS;
      double share = Math.min(1, (double) done / total);
      int filled = (int) (share * WIDTH);
      String bar =
          total == 0
              ? ""
              : "["
                  + "#".repeat(filled)
                  + ".".repeat(WIDTH - filled)
                  + "] "
                  + (int) (100 * share)
                  + "% ";
      System.err.print(ERASE_LINE + label + " " + bar + Table.bytes(done));
    }
  }

  /** Shows how much of a stream has been read, until it is closed. */
  InputStream watching(InputStream source) {
    return new FilterInputStream(source) {
      private long done;

      @Override
      public int read(byte[] into, int offset, int length) throws IOException {
        int count = super.read(into, offset, length);
        done += Math.max(0, count);
        reached(done);
        return count;
      }

      /** Gzip takes zero for the end, though a pipe may yet bring another member. */
      @Override
      public int available() {
        return 1;
      }

      @Override
      public void close() throws IOException {
        erase();
        super.close();
      }
    };
  }

  @Override
  public void close() {
    erase();
  }

  void erase() {
    if (ON_TERMINAL) {
      System.err.print(ERASE_LINE);
    }
  }

  private static boolean isOnTerminal() {
    try {
      return Files.readSymbolicLink(Path.of("/proc/self/fd/2"))
          .toString()
          .matches("/dev/(pts/|tty).*");
    } catch (IOException noProc) {
      return false;
    }
  }
}
