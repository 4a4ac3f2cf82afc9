package io.foreread.objects;

import io.foreread.cache.file.Descriptor;
import io.foreread.cache.file.Origins;
import java.io.IOException;
import java.lang.ref.WeakReference;
import java.nio.ByteBuffer;
import java.util.function.Consumer;
import org.jspecify.annotations.Nullable;

/**
 * A version of an object, as the cache reads it through one client. Each read, or each run of reads
 * in order, is one request that the program has not asked for.
 */
final class ObjectDescriptor extends PinnedDescriptor implements Origins.OwnDescriptor {
  final Store store;
  private final WeakReference<StoreClient> client;

  /** Set once a request has failed. The object may be gone, or have another version. */
  volatile boolean hasFailed;

  ObjectDescriptor(StoreClient client, ObjectVersion version) {
    super(version, version.attributesOn(client.store.mount.device()));
    this.store = client.store;
    this.client = client.weakly;
  }

  /** Whether it still has a client to read through. */
  boolean isUsable() {
    StoreClient present = client.get();
    return present != null && !present.isClosed() && !hasFailed;
  }

  @Override
  public int read(ByteBuffer into, long position) throws IOException {
    int start = into.position();
    long end = Math.min(version.size(), position + into.remaining());
    request(
        position,
        end,
        download -> {
          while (position + into.position() - start < end) {
            download.read(into, position + into.position() - start);
          }
        });
    return into.position() - start;
  }

  @Override
  public void readInOrder(long from, long to, Consumer<Descriptor> reads) {
    try {
      request(from, to, download -> reads.accept(new InOrder(download)));
    } catch (IOException programWillMeetIt) {
      // The reads are not made, so their blocks stay absent.
    }
  }

  private interface BodyReader {
    void read(Download download) throws IOException;
  }

  private void request(long from, long to, BodyReader reader) throws IOException {
    StoreClient through = StoreClient.alive(client);
    try {
      through.callAhead(
          () -> {
            Download download = begin(through, from, to);
            try {
              long began = System.nanoTime();
              reader.read(download);
              store.transferred(download.bytesRead(), System.nanoTime() - began);
              return null;
            } finally {
              download.close(0);
              store.added(0, download.bytesRead());
            }
          });
    } catch (Exception | LinkageError e) {
      throw new IOException(e);
    }
  }

  private Download begin(StoreClient through, long from, long to) throws Exception {
    store.added(1, 0);
    try {
      var download = new Download(through.get(version, from, to), from, to);
      through.hasRead(version);
      return download;
    } catch (Exception e) {
      // A store that has only asked for a pause still has the object.
      hasFailed |= through.connections.limit() > 0;
      throw e;
    }
  }

  /** Reads from one download. After an error every read fails. */
  private final class InOrder extends PinnedDescriptor {
    private @Nullable Download download;

    InOrder(Download download) {
      super(ObjectDescriptor.this.version, ObjectDescriptor.this.attributes);
      this.download = download;
    }

    @Override
    public int read(ByteBuffer into, long position) throws IOException {
      Download source = download;
      download = null;
      try {
        int count = source == null ? -1 : source.read(into, position);
        download = source;
        return count;
      } catch (RuntimeException ofLibrary) {
        throw new IOException(ofLibrary);
      }
    }
  }

  /** It holds nothing. */
  @Override
  public void close() {}
}
