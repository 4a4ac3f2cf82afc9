package io.foreread.objects;

import static java.util.Objects.requireNonNull;

import java.io.IOException;
import java.nio.ByteBuffer;
import org.jspecify.annotations.Nullable;

/**
 * Makes the requests for one stream's misses. It keeps its download open between them, as the
 * libraries do, so a stream that reads on waits for no new request. Without a declared range it
 * guesses how far to ask, as the kernel's read-ahead does. One thread at a time uses it.
 */
final class StreamDescriptor extends PinnedDescriptor {
  /** What is asked for after a seek, unless the stream's runs have been longer. */
  private static final int LEAST_WINDOW = 128 << 10;

  /** A run that outlasts its download gets one so many times as long. */
  private static final int GROWTH = 8;

  /** Some clients fetch a whole range into memory, whether or not it is read. */
  private static final int MOST_WINDOW = 64 << 20;

  /** The requests and bytes since the owner last took them. */
  int requests;

  long bytes;

  /** Why the latest request has failed, until the owner has dealt with that. */
  @Nullable Exception failure;

  /** A request goes at least as far as the read that needs it, and no further than the stream. */
  long readEnd;

  long streamEnd;

  private final StoreClient client;
  private final RangeSource source;
  private final int blockSize;
  private volatile @Nullable Download download;
  private volatile boolean isAborted;
  private long window;

  /** Where the latest run of misses began and ended; both negative before the first. */
  private long runStart = -1;

  private long runEnd = -1;

  StreamDescriptor(StoreClient client, RangeSource source, ObjectDescriptor object) {
    super(object.version, object.attributes);
    this.client = client;
    this.source = source;
    this.streamEnd = version.size();
    this.blockSize = client.store.blockSize();
  }

  /** Goes on with a request that was made before the version was known. */
  void adopt(Download begun) {
    download = begun;
    requests++;
  }

  @Override
  public int read(ByteBuffer into, long position) throws IOException {
    if (failure != null) {
      throw new IOException(failure);
    }
    Download source = download;
    boolean isNew = source == null || !source.reaches(position, client.store.gapBytes());
    try {
      source = isNew ? request(position, into.remaining()) : requireNonNull(source);
      int count = source.read(into, position);
      runEnd = position + count;
      if (runEnd == source.to) {
        release();
      }
      return count;
    } catch (Exception e) {
      drop(0);
      if (!isNew) {
        // The server may have closed a connection that was idle.
        return read(into, position);
      }
      failure = e;
      throw new IOException(e);
    }
  }

  private Download request(long from, int length) throws Exception {
    release();
    if (isAborted) {
      throw new IOException("the stream has been closed");
    }
    boolean goesOn = runEnd >= 0 && from >= runEnd && from - runEnd <= client.store.gapBytes();
    int usual = client.store.volume.device.requestBytes;
    if (goesOn) {
      window = Math.min(MOST_WINDOW, GROWTH * window);
    } else if (runEnd < 0 && (from == 0 || streamEnd < version.size())) {
      // A stream that begins at the start, or with a declared range, is usually read to its end.
      window = MOST_WINDOW / GROWTH;
    } else {
      window = Math.max(LEAST_WINDOW, Math.min(usual, runEnd - runStart));
    }
    runStart = goesOn ? runStart : from;
    long end = Math.max(Math.min(streamEnd, Math.max(readEnd, from + window)), from + length);
    long to = Math.min(version.size(), (end + blockSize - 1) & -blockSize);
    long began = System.nanoTime();
    requests++;
    download = new Download(client.call(() -> source.get(version, from, to)), from, to);
    client.store.answeredAfter(System.nanoTime() - began);
    client.hasRead(version);
    return download;
  }

  boolean holdsConnection() {
    return download != null;
  }

  /** Any thread may call it, to make a read fail that another thread is waiting in. */
  void abort() {
    isAborted = true;
    Download stalled = download;
    if (stalled != null) {
      stalled.abort();
    }
  }

  /** Gives the connection back. */
  void release() {
    drop(client.store.gapBytes());
  }

  private void drop(long mostDrained) {
    Download ended = download;
    download = null;
    if (ended != null) {
      ended.close(mostDrained);
      bytes += ended.bytesRead();
    }
  }
}
