package io.foreread.objects;

import java.io.IOException;
import java.io.InputStream;
import java.nio.ByteBuffer;
import org.jspecify.annotations.Nullable;

/** The body of one request, which is read in order. One thread at a time uses it. */
public final class Download {
  private static final int BUFFER_BYTES = 64 << 10;

  private final RangeSource.Body body;
  private final long from;
  final long to;
  private long position;
  private byte @Nullable [] buffer;

  public Download(RangeSource.Body body, long from, long to) {
    this.body = body;
    this.from = from;
    this.position = from;
    this.to = to;
  }

  /** Whether it has a position still to come, within a gap. */
  boolean reaches(long wanted, long gap) {
    return wanted >= position && wanted < to && wanted - position <= gap;
  }

  long bytesRead() {
    return position - from;
  }

  /**
   * Reads on up to a position that it reaches, and from there into a buffer. Returns how much that
   * got.
   */
  int read(ByteBuffer into, long wanted) throws IOException {
    byte[] bytes = buffer != null ? buffer : new byte[(int) Math.min(BUFFER_BYTES, to - from)];
    buffer = bytes;
    while (position < wanted) {
      take(bytes, wanted - position);
    }
    int count = take(bytes, into.remaining());
    into.put(bytes, 0, count);
    return count;
  }

  private int take(byte[] bytes, long most) throws IOException {
    int length = (int) Math.min(Math.min(most, bytes.length), to - position);
    if (body.bytes().readNBytes(bytes, 0, length) < length) {
      throw new IOException("the response has ended " + (to - position) + " bytes early");
    }
    position += length;
    return length;
  }

  void abort() {
    try {
      body.abort().close();
    } catch (IOException | RuntimeException nobodyWantsTheRest) {
      // The library closes the connection.
    }
  }

  /** A rest of up to so many bytes is read, which lets the connection be used again. */
  public void close(long mostDrained) {
    try (InputStream bytes = body.bytes()) {
      if (to - position > mostDrained) {
        abort();
      } else {
        bytes.skipNBytes(to - position);
        position = to;
      }
    } catch (IOException | RuntimeException nobodyWantsTheRest) {
      // The library closes the connection.
    }
  }
}
