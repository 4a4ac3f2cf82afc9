package io.foreread.objects;

import com.google.errorprone.annotations.concurrent.GuardedBy;
import io.foreread.cache.ReadCache;
import io.foreread.cache.base.Effect;
import io.foreread.cache.base.Traffic;
import io.foreread.cache.file.Backing;
import io.foreread.cache.file.Mount;
import io.foreread.cache.file.Volume;
import io.foreread.disks.device.Timeouts;
import java.lang.ref.WeakReference;
import org.jspecify.annotations.Nullable;

/**
 * A bucket at one endpoint, or a cluster. To the cache it is a mount of files that never change.
 */
public final class Store {
  /** A request takes at least this, and at most 32 times as much. */
  private static final int LEAST_REQUEST_BYTES = 256 << 10;

  private static final long RESTORE_INTERVAL_NANOS = 60 * Timeouts.SECOND;

  /** The scheme and the bucket, as in {@link Urls#rootOf}. */
  public final String root;

  final Mount mount;
  final Backing backing;
  final Volume volume;
  final ReadCache cache;

  /** The client that the program has used last. */
  private volatile WeakReference<StoreClient> latest = new WeakReference<>(null);

  @GuardedBy("this")
  private long restoreFrom = System.nanoTime();

  /** What a byte takes on one connection. It starts at 100 MB/s, and is racy as it only steers. */
  private double nanosPerByte = 10;

  Store(Mount mount, Backing backing, Volume volume, ReadCache cache) {
    this.root = mount.point();
    this.mount = mount;
    this.backing = backing;
    this.volume = volume;
    this.cache = cache;
    cache.keepsNoPages();
    volume.client = Volume.Client.OBJECT_STORE;
    volume.keepsNoPages = true;
    volume.probed = true;
    volume.traffic = cache.counters.of(root);
    volume.device.chargesRequests = true;
    sizeRequests();
  }

  /** Stores have negative device numbers. */
  static Mount mountOf(long device, String root) {
    return new Mount(device, Mount.Kind.REMOTE, root, "", Volume.Client.OBJECT_STORE, false, true);
  }

  /** Takes in that the program is using a client. With the first, the hot set can be fetched. */
  synchronized void use(StoreClient client) {
    // Some programs make a client for each request.
    boolean isDue = client() == null && System.nanoTime() - restoreFrom >= 0;
    latest = client.weakly;
    limitRequests();
    if (isDue && cache.executor.start(cache::restoreAgain)) {
      restoreFrom = System.nanoTime() + RESTORE_INTERVAL_NANOS;
    }
  }

  /** The client for what no stream of the program's has asked for; null if it has been closed. */
  @Nullable StoreClient client() {
    StoreClient client = latest.get();
    return client == null || client.isClosed() ? null : client;
  }

  /** Tells the cache how many prefetches the client can take now. */
  void limitRequests() {
    StoreClient client = client();
    volume.device.mostRequests = client == null ? 0 : client.connections.limit();
  }

  /** Takes in the time to the first byte of a request. */
  void answeredAfter(long nanos) {
    volume.device.recordLatency(nanos, 1, true);
    sizeRequests();
  }

  /** Takes in a body that was read without a pause. A busy processor only makes one slower. */
  void transferred(long bytes, long nanos) {
    if (bytes >= LEAST_REQUEST_BYTES) {
      double sample = (double) nanos / (double) bytes;
      nanosPerByte += (sample - nanosPerByte) / (sample < nanosPerByte ? 2 : 32);
      sizeRequests();
    }
  }

  /** A request spends about as long on its transfer as on its latency, if the RAM allows that. */
  private void sizeRequests() {
    double fitting = 2 * volume.device.latency() / nanosPerByte;
    long ram = (long) cache.settings.memory().frames() * cache.settings.blockSize();
    double bytes = Math.min(ram / 64.0, Math.min(fitting, 32.0 * LEAST_REQUEST_BYTES));
    volume.device.requestBytes = Integer.highestOneBit((int) Math.max(LEAST_REQUEST_BYTES, bytes));
  }

  public int blockSize() {
    return cache.settings.blockSize();
  }

  /** Reading through a gap of up to this many bytes is cheaper than another request. */
  public int gapBytes() {
    return volume.device.requestBytes / 2;
  }

  /**
   * Counts requests and bytes that the program would not have asked for, or if negative has been
   * spared.
   */
  public void added(long requests, long bytes) {
    Traffic traffic = volume.traffic;
    traffic.objectRequests.add(requests < 0 ? Effect.SPARED : Effect.ADDED, Math.abs(requests));
    traffic.objectBytes.add(bytes < 0 ? Effect.SPARED : Effect.ADDED, Math.abs(bytes));
  }

  /** Counts a look-up of the program's that has been answered without a request. */
  public void spareLookUp() {
    volume.traffic.addToBaseline(1, 0);
    added(-1, 0);
  }
}
