package io.foreread.objects;

import io.foreread.cache.OpenFile;
import io.foreread.cache.file.Descriptor;
import io.foreread.cache.file.Origins;
import java.io.IOException;
import java.lang.ref.WeakReference;
import java.nio.ByteBuffer;
import java.util.function.Consumer;

/**
 * A version of an object that is open through one client. The cache prefetches through it, and each
 * of its reads, or each run of reads in order, is one request that the program has not asked for.
 */
public final class OpenObject extends PinnedDescriptor implements Origins.OwnDescriptor {
  final OpenFile file;
  private final WeakReference<StoreClient> client;

  /** Whether the store has given this very client bytes of the version. */
  volatile boolean isAllowed;

  /** Set once a request has failed, as the object may be gone, or to make room for others. */
  volatile boolean isDropped;

  OpenObject(StoreClient client, ObjectVersion version) {
    super(version, version.attributesOn(client.store.mount.device()));
    this.client = client.weakly;
    this.file = client.store.cache.open(attributes, this, true);
    file.admit();
  }

  boolean isUsable() {
    StoreClient present = client.get();
    return present != null && !present.isClosed() && !isDropped;
  }

  @Override
  public int read(ByteBuffer into, long position) throws IOException {
    return request(0, download -> download.read(into, position));
  }

  @Override
  public void readInOrder(long to, Consumer<Descriptor> reads) {
    try {
      request(
          to,
          download -> {
            reads.accept(download);
            return 0;
          });
    } catch (IOException noConnection) {
      // The reads are not made, so their blocks stay absent.
    }
  }

  private interface Reads {
    int makeThrough(Download download) throws IOException;
  }

  private int request(long to, Reads reads) throws IOException {
    StoreClient through = StoreClient.alive(client);
    var download = new Download(this, through, through, to);
    return through.callAhead(
        () -> {
          try (download) {
            int count = reads.makeThrough(download);
            through.store.transferred(download.bytes, System.nanoTime() - download.answeredAt);
            return count;
          } finally {
            learnFrom(download, through);
          }
        });
  }

  /**
   * Takes in what the store has answered. One that has only asked for a pause still has the object.
   */
  void learnFrom(Download download, StoreClient through) {
    if (download.failure != null && !through.connections.isPaused()) {
      isDropped = true;
    } else if (download.wasAllowed) {
      isAllowed = true;
    }
  }

  /** It holds nothing. */
  @Override
  public void close() {}
}
