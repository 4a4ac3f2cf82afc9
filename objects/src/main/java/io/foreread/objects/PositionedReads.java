package io.foreread.objects;

import java.io.Closeable;
import java.io.IOException;
import java.io.InputStream;

/** A library's own stream or channel, through which a range is read in large pieces. */
public interface PositionedReads {
  /** Each piece may be a request. */
  int MOST_BYTES = 1 << 20;

  /** Fills a part of an array with the bytes from a position on. */
  void readFully(long position, byte[] into, int offset, int length) throws Exception;

  /** Reads the first piece of a range. {@code owned} is closed with the body. */
  default RangeSource.Body begin(StoreClient client, long from, long to, Closeable owned)
      throws IOException {
    var pieces =
        new InputStream() {
          private long position = from;

          @Override
          public int read() {
            throw new UnsupportedOperationException("it is read through a buffer");
          }

          @Override
          public int read(byte[] into, int offset, int length) throws IOException {
            int count = (int) Math.min(length, to - position);
            try {
              position +=
                  client.call(
                      () -> {
                        readFully(position, into, offset, count);
                        return count;
                      });
            } catch (Exception e) {
              throw new IOException(e);
            }
            return count == 0 ? -1 : count;
          }

          @Override
          public void close() throws IOException {
            owned.close();
          }
        };
    return RangeSource.Body.begin(pieces, Math.min(MOST_BYTES, to - from));
  }
}
