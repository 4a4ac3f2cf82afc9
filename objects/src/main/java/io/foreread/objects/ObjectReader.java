package io.foreread.objects;

import static java.util.Objects.requireNonNull;

import io.foreread.cache.file.FileHandle;
import io.foreread.cache.file.FileVersion;
import java.io.IOException;
import java.nio.ByteBuffer;
import java.util.concurrent.locks.ReentrantLock;
import org.jspecify.annotations.Nullable;

/**
 * Answers the reads of one of the program's streams, all from one version of an object. Any thread
 * may use it.
 *
 * <p>Cached bytes are handed over only once the store has given bytes of that version to the
 * stream's own client. A listing or a HEAD proves less than that: it succeeds without the right to
 * decrypt, for one.
 */
public final class ObjectReader implements OpenDownloads.Holder {
  /**
   * A first read is made into a buffer of at most this size, until the client is known to be
   * allowed.
   */
  private static final int MOST_UNCHECKED_BYTES = 1 << 20;

  public final ObjectVersion version;
  private final ObjectStores stores;
  private final StoreClient client;
  private final RangeSource source;

  /** A thread that finds it taken reads through a reader of its own. It guards all below. */
  private final ReentrantLock lock = new ReentrantLock();

  private final StreamDescriptor descriptor;
  private OpenObjects.Entry entry;
  private FileHandle handle;

  /**
   * Where the latest run of reads began and has got to. A run stands for one request of the
   * library's.
   */
  private long runStart;

  private long runEnd;

  private boolean wasHolding;

  /** {@code source} makes the requests for its misses. */
  public ObjectReader(
      ObjectStores stores, StoreClient client, RangeSource source, ObjectVersion version) {
    this.version = version;
    this.stores = stores;
    this.client = client;
    this.source = source;
    this.entry = stores.open(client, version);
    this.descriptor = new StreamDescriptor(client, source, entry.descriptor);
    this.handle = new FileHandle(entry.file.file, descriptor);
  }

  /**
   * Says that nothing at or beyond a position will be read, and hands over any request that has
   * been made.
   */
  public ObjectReader upTo(long end, @Nullable Download begun) {
    descriptor.streamEnd = end;
    if (begun != null) {
      descriptor.adopt(begun);
    }
    return this;
  }

  /**
   * A reader with which another thread makes {@linkplain #announce announced} reads up to a
   * position.
   */
  public ObjectReader forOtherThread(long end) {
    var other = new ObjectReader(stores, client, source, version).upTo(end, null);
    other.handle.announced = true;
    return other;
  }

  /**
   * Notes a read that another thread is about to make, so that the program's own order is learned.
   */
  public void announce(long from, long to) {
    stores.guarded(
        () -> {
          if (lock.tryLock()) {
            try {
              FileVersion known = servedVersion();
              if (known != null) {
                client.store.cache.reader().announce(known, from, to);
              }
            } finally {
              lock.unlock();
            }
          }
          return 0;
        });
    stores.record(version, from, to - from, System.nanoTime());
  }

  /**
   * Fills a buffer from a position on, or up to the object's end. Returns how much, or zero if the
   * library must make the read itself, and so give its own result or error.
   */
  public int read(long position, ByteBuffer into) {
    try {
      // A connector may wrap a stream that is served already, and a miss must not wait for itself.
      return StoreClient.isInOwnCall() ? 0 : read(position, into, false);
    } catch (Exception libraryWillMeetIt) {
      return 0;
    }
  }

  /**
   * The same for a stream that has no pinned stream of the library's behind it. What cannot be
   * cached is fetched all the same, and a failure is thrown as the library's client has thrown it.
   */
  public int readOrFetch(long position, ByteBuffer into) throws Exception {
    return read(position, into, true);
  }

  private int read(long position, ByteBuffer into, boolean mustAnswer) throws Exception {
    if (position < 0 || position >= version.size() || !into.hasRemaining()) {
      return 0;
    } else if (!lock.tryLock()) {
      var beside = new ObjectReader(stores, client, source, version);
      try {
        return beside.upTo(position + into.remaining(), null).read(position, into, mustAnswer);
      } finally {
        beside.release();
      }
    }
    try {
      long began = System.nanoTime();
      int length = (int) Math.min(into.remaining(), version.size() - position);
      if (position != runEnd) {
        endRun();
        runStart = runEnd = position;
      }
      descriptor.readEnd = position + length;
      descriptor.failure = null;
      int count = into.isReadOnly() ? 0 : stores.guarded(() -> serve(position, into, length));
      if (count == 0 && mustAnswer && descriptor.failure == null) {
        count = descriptor.read(into, position);
      }
      if (count == 0) {
        // The library is about to need a connection for this stream.
        descriptor.release();
      }
      runEnd += count;
      if (count > 0 && !handle.announced) {
        stores.record(version, position, count, began);
      }
      return count > 0 || descriptor.failure == null ? count : failed();
    } catch (IOException wrapped) {
      return failed();
    } finally {
      boolean holds = descriptor.holdsConnection();
      if (holds || wasHolding) {
        client.connections.downloads.update(this, holds);
      }
      wasHolding = holds;
      lock.unlock();
    }
  }

  private int failed() throws Exception {
    entry.descriptor.hasFailed = true;
    throw requireNonNull(descriptor.failure);
  }

  private int serve(long position, ByteBuffer into, int length) {
    if (servedVersion() == null) {
      return 0;
    } else if (client.mayRead(version)) {
      int count = client.store.cache.reader().read(handle, position, into, into.position(), length);
      into.position(into.position() + count);
      return count;
    }
    // A miss is the check. Only a hit needs a request for its sake.
    byte[] unchecked = new byte[Math.min(length, MOST_UNCHECKED_BYTES)];
    int count = client.store.cache.reader().read(handle, position, unchecked, 0, unchecked.length);
    try {
      if (count > 0 && !client.mayRead(version)) {
        new ExactReads().read(ByteBuffer.allocate(1), position);
      }
    } catch (IOException denied) {
      return 0;
    }
    into.put(unchecked, 0, count);
    return count;
  }

  /** Null if the object is not to be served now. */
  private @Nullable FileVersion servedVersion() {
    if (entry.wasEvicted || entry.descriptor.hasFailed) {
      boolean announced = handle.announced;
      entry = stores.open(client, version);
      handle = new FileHandle(entry.file.file, descriptor);
      handle.announced = announced;
    }
    return client.isClosed() || !entry.file.wantsRead()
        ? null
        : entry.file.file.freshness.current(new ExactReads());
  }

  /**
   * For the few bytes that a check needs. Each is a request of its own, which replaces the
   * stream's.
   */
  private final class ExactReads extends PinnedDescriptor {
    ExactReads() {
      super(descriptor.version, descriptor.attributes);
    }

    @Override
    public int read(ByteBuffer into, long position) throws IOException {
      // A client may have no second connection.
      descriptor.release();
      long to = position + into.remaining();
      try {
        var download =
            new Download(client.call(() -> source.get(version, position, to)), position, to);
        client.hasRead(version);
        client.store.added(1, to - position);
        try {
          return download.read(into, position);
        } finally {
          download.close(0);
        }
      } catch (Exception e) {
        descriptor.failure = e;
        throw new IOException(e);
      }
    }
  }

  private void endRun() {
    client.store.added(
        descriptor.requests - (runEnd > runStart ? 1 : 0), descriptor.bytes - (runEnd - runStart));
    descriptor.requests = 0;
    descriptor.bytes = 0;
    runStart = runEnd;
  }

  /** Gives its connection back. It may be used again afterwards. */
  public void release() {
    lock.lock();
    try {
      descriptor.release();
      endRun();
      client.connections.downloads.update(this, false);
    } finally {
      lock.unlock();
    }
  }

  /** Tells whether it has done so. A run of reads goes on all the same. */
  @Override
  public boolean releaseUnlessReading() {
    if (!lock.tryLock()) {
      return false;
    }
    try {
      descriptor.release();
      return true;
    } finally {
      lock.unlock();
    }
  }

  /**
   * Ends its use, without waiting for a read that another thread is in. That thread must then
   * release it.
   */
  public void abort() {
    if (releaseUnlessReading()) {
      release();
    } else {
      descriptor.abort();
    }
  }
}
