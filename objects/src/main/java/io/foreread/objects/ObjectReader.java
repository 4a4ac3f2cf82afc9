package io.foreread.objects;

import static java.util.Objects.requireNonNull;

import io.foreread.cache.ReadCache;
import io.foreread.cache.base.Cause;
import io.foreread.cache.file.FileHandle;
import io.foreread.cache.serve.Reader;
import io.foreread.cache.source.RangeFetch;
import java.io.IOException;
import java.nio.ByteBuffer;
import java.util.Map;
import java.util.SortedMap;
import java.util.TreeMap;
import java.util.function.IntSupplier;

/**
 * Answers the reads of one of the program's streams, all from one version of an object. Any thread
 * may use it. It holds no connection between two reads: a miss fetches some more than was asked for
 * and caches that, as the kernel's read-ahead does.
 *
 * <p>Cached bytes are handed over only once the store has given bytes of that version to the
 * stream's own client. A listing or a HEAD proves less than that: it succeeds without the right to
 * decrypt, for one.
 */
public final class ObjectReader {
  /** What a miss fetches at least. That costs about a tenth of a request's latency. */
  private static final int LEAST_WINDOW = 128 << 10;

  /** A miss within a run of reads fetches so many times the run's length. */
  private static final int GROWTH = 8;

  public final ObjectVersion version;
  private final ObjectStores stores;
  private final StoreClient client;
  private final RangeSource source;
  private final ReadCache cache;
  private volatile OpenObject object;

  /**
   * Where the latest run of reads began and has got to. A run stands for one request of the
   * library's. Racy, as they only steer.
   */
  private long runStart;

  private long runEnd = -1;

  /** {@code source} makes the requests for its misses. */
  public ObjectReader(
      ObjectStores stores, StoreClient client, RangeSource source, ObjectVersion version) {
    this.version = version;
    this.stores = stores;
    this.client = client;
    this.source = source;
    this.cache = client.store.cache;
    this.object = stores.open(client, version);
  }

  /** Says that the store has already checked this client's right to read the version. */
  public void allow() {
    object.isAllowed = true;
  }

  /** For reads in order up to a position. */
  public Download downloadTo(long end) {
    return new Download(object, client, source, end);
  }

  /**
   * Takes in the starts and ends of ranges that the program has asked for at once, and has all but
   * the first prefetched. Returns false if the library must read them, as when they are empty or
   * overlap.
   */
  public boolean willRead(SortedMap<Long, Long> ranges) {
    var requests = new TreeMap<Long, Long>();
    long end = 0;
    for (Map.Entry<Long, Long> range : ranges.entrySet()) {
      if (range.getKey() < end || range.getValue() <= range.getKey()) {
        return false;
      } else if (end > 0) {
        boolean isNear = !requests.isEmpty() && range.getKey() - end <= LEAST_WINDOW;
        requests.put(isNear ? requests.lastKey() : range.getKey(), range.getValue());
      }
      end = range.getValue();
    }
    var fetch = new RangeFetch(version.url(), Cause.HINT, false);
    requests.forEach(fetch::add);
    IntSupplier disclose =
        () -> {
          var handle = new FileHandle(object.file.file, object);
          ranges.forEach((from, to) -> cache.reader().expect(handle, from, to));
          cache.fetch(fetch);
          return 1;
        };
    return end > 0
        && end <= version.size()
        && !client.isClosed()
        && stores.host.guarded(disclose) > 0;
  }

  /**
   * Fills a buffer from a position on, or up to the object's end. Returns how much, or zero if the
   * library must make the read itself, and so give its own result or error.
   */
  public int read(long position, ByteBuffer into) {
    try (Download download = downloadFor(position, into)) {
      int count = read(download, position, into);
      keepRest(download);
      return count;
    }
  }

  /**
   * The same for a stream that has no pinned stream of the library's behind it. What cannot be
   * cached is fetched all the same, and a failure is thrown as the library's client has thrown it.
   */
  public int readOrFetch(long position, ByteBuffer into) throws Exception {
    try (Download download = downloadFor(position, into)) {
      int count = readOrFetch(download, position, into);
      keepRest(download);
      return count;
    }
  }

  /** The same for one of several reads in order, which share a request. */
  public int readOrFetch(Download download, long position, ByteBuffer into) throws Exception {
    try {
      int count = read(download, position, into);
      return count > 0 || !into.hasRemaining() ? count : download.read(into, position);
    } catch (IOException wrapped) {
      throw requireNonNull(download.failure);
    }
  }

  /** Says that the object's cached bytes are in doubt, so it is left to the library from now on. */
  public void distrust() {
    stores.willWrite(version.url());
  }

  /** A small object that is read from its start is usually read to its end. */
  private Download downloadFor(long position, ByteBuffer into) {
    int most = client.store.volume.device.requestBytes;
    long run = position == runEnd ? position - runStart : 0;
    long window = position == 0 && version.size() <= most ? most : Math.min(most, GROWTH * run);
    return downloadTo(position + Math.max(into.remaining(), Math.max(LEAST_WINDOW, window)));
  }

  private void keepRest(Download download) {
    if (download.position < download.to) {
      Reader reader = cache.reader();
      stores.host.guarded(
          () -> reader.readAhead(object.file.file, download, download.position, download.to));
    }
  }

  /** As {@link #read(long, ByteBuffer)}, with the misses going through a download. */
  private int read(Download download, long position, ByteBuffer into) {
    // A connector may wrap a stream that is served already, and a miss must not wait for itself.
    if (position < 0
        || position >= version.size()
        || into.isReadOnly()
        || client.isClosed()
        || StoreClient.isInOwnCall()) {
      return 0;
    }
    long began = System.nanoTime();
    int length = (int) Math.min(into.remaining(), version.size() - position);
    int count = 0;
    for (int piece = 1; piece > 0 && count < length; count += piece) {
      ByteBuffer rest = into.slice(into.position() + count, length - count);
      long at = position + count;
      piece = stores.host.guarded(() -> serve(download, at, rest));
    }
    if (count > 0) {
      into.position(into.position() + count);
      client.store.volume.traffic.addToBaseline(position == runEnd ? 0 : 1, count);
      download.requests -= position == runEnd ? 0 : 1;
      download.bytes -= count;
      runStart = position == runEnd ? runStart : position;
      runEnd = position + count;
      stores.host.record(version, position, count, began);
    }
    return count;
  }

  private int serve(Download download, long position, ByteBuffer into) {
    OpenObject open = object.isUsable() ? object : stores.open(client, version);
    object = open;
    var handle = new FileHandle(open.file.file, download);
    handle.readEnd = runEnd;
    try {
      if (open.isAllowed) {
        return cache.reader().read(handle, position, into, 0, into.remaining());
      }
      // A miss is the check. Only a hit needs a request for its sake.
      byte[] unchecked = new byte[Math.min(into.remaining(), LEAST_WINDOW)];
      int count = cache.reader().read(handle, position, unchecked, 0, unchecked.length);
      if (count > 0 && !download.wasAllowed && !open.isAllowed) {
        download.read(ByteBuffer.allocate(1), position);
      }
      into.put(unchecked, 0, count);
      return count;
    } catch (IOException denied) {
      return 0;
    } finally {
      open.learnFrom(download, client);
    }
  }
}
