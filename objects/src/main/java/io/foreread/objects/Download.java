package io.foreread.objects;

import static java.util.Objects.requireNonNull;

import java.io.EOFException;
import java.io.IOException;
import java.io.InputStream;
import java.nio.ByteBuffer;
import org.jspecify.annotations.Nullable;

/**
 * Reads a range of an object in order. It makes no request before it is read, and then one for all
 * that is left of the range. One thread at a time uses it, but any may abort it.
 */
public final class Download extends PinnedDescriptor implements AutoCloseable {
  private static final int BUFFER_BYTES = 64 << 10;

  /** What it has cost, less what its owner has taken off as the program's own. */
  int requests;

  long bytes;

  /** When its latest request was answered. */
  long answeredAt;

  /** Whether the store has given its client any bytes of the version. */
  boolean wasAllowed;

  /** Why a request has failed. It makes no other after that. */
  @Nullable Exception failure;

  /** The part of the latest request that has yet to be read. */
  long position;

  long to;

  private final StoreClient client;
  private final RangeSource source;
  private final long end;
  private volatile RangeSource.@Nullable Body body;

  Download(PinnedDescriptor object, StoreClient client, RangeSource source, long end) {
    super(object.version, object.attributes);
    this.client = client;
    this.source = source;
    this.end = (end + client.store.blockSize() - 1) & -client.store.blockSize();
  }

  /** Goes on with a request that the store has just answered. */
  public void adopt(RangeSource.Body answer, long from, long upTo) {
    body = answer;
    position = from;
    to = upTo;
    requests++;
    wasAllowed = true;
  }

  @Override
  public int read(ByteBuffer into, long from) throws IOException {
    RangeSource.Body open = body;
    boolean goesOn =
        open != null && from >= position && from < to && from - position <= client.store.gapBytes();
    try {
      if (failure == null) {
        return copy(
            (goesOn ? requireNonNull(open) : request(from, into.remaining())).bytes(), into, from);
      }
    } catch (Exception e) {
      endRequest(0);
      if (goesOn) {
        // The server may have closed a connection that was idle.
        return read(into, from);
      }
      failure = e;
    }
    throw new IOException(failure);
  }

  private RangeSource.Body request(long from, int length) throws Exception {
    // A client may have no second connection.
    endRequest(client.store.gapBytes());
    // The cache reads whole blocks, so anything less is a check or the object's end.
    long upTo =
        Math.min(
            version.size(), Math.max(length < client.store.blockSize() ? 0 : end, from + length));
    long began = System.nanoTime();
    RangeSource.Body answer = client.call(() -> source.get(version, from, upTo));
    answeredAt = System.nanoTime();
    client.store.answeredAfter(answeredAt - began);
    adopt(answer, from, upTo);
    return answer;
  }

  private int copy(InputStream in, ByteBuffer into, long from) throws IOException {
    in.skipNBytes(from - position);
    byte[] piece = new byte[(int) Math.min(Math.min(BUFFER_BYTES, into.remaining()), to - from)];
    if (in.readNBytes(piece, 0, piece.length) < piece.length) {
      throw new EOFException("the response for " + version.url() + " has ended early");
    }
    bytes += from - position + piece.length;
    position = from + piece.length;
    into.put(piece);
    return piece.length;
  }

  /** Makes a read fail that another thread is waiting in. */
  public void abort() {
    failure = new IOException("the stream has been closed");
    RangeSource.Body open = body;
    if (open != null) {
      open.abort().run();
    }
  }

  /** A rest of up to so many bytes is read, which lets the connection be used again. */
  private void endRequest(long mostDrained) {
    RangeSource.Body ended = body;
    body = null;
    try (InputStream in = ended == null ? null : ended.bytes()) {
      if (ended != null && to - position > mostDrained) {
        ended.abort().run();
      } else if (in != null) {
        in.skipNBytes(to - position);
        bytes += to - position;
      }
    } catch (IOException | RuntimeException nobodyWantsTheRest) {
      // The library closes the connection.
    }
    to = position;
  }

  @Override
  public void close() {
    endRequest(client.store.gapBytes());
    client.store.added(requests, bytes);
    requests = 0;
    bytes = 0;
  }
}
