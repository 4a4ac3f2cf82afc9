package io.foreread.cache.file;

import io.foreread.cache.base.CacheSettings;
import io.foreread.cache.base.CircuitBreaker;
import io.foreread.cache.base.Obstacle;
import io.foreread.cache.base.Traffic;
import io.foreread.cache.base.Waiting;
import io.foreread.disks.device.DeviceModel;
import io.foreread.disks.device.JobExecutor;
import io.foreread.disks.device.Throttle;
import java.util.BitSet;
import java.util.concurrent.atomic.AtomicLong;
import org.jspecify.annotations.Nullable;

/** One origin file system. */
public final class Volume {
  /** How the program that serves a mount reads its files. */
  public enum Client {
    ORDINARY,
    /**
     * It keeps one download for each descriptor and starts a new request at every seek, as rclone
     * does.
     */
    SEQUENTIAL_ONLY,
    /**
     * It fetches and keeps many megabytes for each read, as s3fs does, so there is nothing to add.
     */
    PREFETCHING,
    /** There is no mount, but a library that makes a request for any range. */
    OBJECT_STORE
  }

  /** Where it is mounted; empty until one of its files has proved slow. */
  public volatile String name = "";

  public volatile Client client = Client.ORDINARY;

  /** How far the kernel reads ahead there. */
  public volatile int readAheadBytes = DeviceModel.USUAL_REQUEST_BYTES;

  /** The thread whose read last waited beside prefetches. Only the planning thread uses it. */
  public long delayedThread = Long.MIN_VALUE;

  /** Whether it is known if the kernel keeps its pages. Nothing is prefetched before that. */
  public volatile boolean probed;

  /** Whether the kernel keeps none at all, as with FUSE's {@code direct_io}. */
  public volatile boolean keepsNoPages;

  /** What its attributes are good for, as of the latest file; null until that matters. */
  public volatile @Nullable AttributeTrust trust;

  /** The mount on which opens have been seen to keep a file's pages. */
  public volatile @Nullable String keptPagesOn;

  public final DeviceModel device = new DeviceModel();

  /** The same for its look-ups and opens, which do not queue behind its reads. */
  public final DeviceModel metadata = new DeviceModel();

  public final Throttle throttle;
  public final TimedCalls timedCalls;
  public final Waiting waiting = new Waiting();
  public final CircuitBreaker breaker = new CircuitBreaker();

  /** What the volume's files have been like, which is all there is to go on for a new one. */
  public final SlownessDetector slowness = new SlownessDetector();

  /** The same for its files that are not included, which are only timed. */
  public final SlownessDetector excludedSlowness = new SlownessDetector();

  /**
   * By a hash of their inodes, the forgotten files that may have prefetched pages. Its monitor
   * guards it.
   */
  final BitSet forgottenPrefetches = new BitSet();

  /** Numbers the versions of its files. */
  final AtomicLong versions = new AtomicLong();

  /** Where its reads are counted: apart from all others once it has proved slow. */
  public volatile Traffic traffic;

  /**
   * What has last kept a prefetch from being made there, and when. Only the planning thread uses
   * them.
   */
  public @Nullable Obstacle obstacle;

  public long obstacleAt;

  Volume(JobExecutor executor, CacheSettings settings, Traffic ofAll) {
    traffic = ofAll;
    timedCalls = new TimedCalls(executor);
    probed = settings.servesAll();
    throttle = new Throttle(settings.controls().caps, executor);
  }

  /** Whether reading on costs only the transfer, and each seek costs a new request. */
  public boolean isStreaming() {
    return client == Client.SEQUENTIAL_ONLY || isObjectStore();
  }

  public boolean isObjectStore() {
    return client == Client.OBJECT_STORE;
  }

  /** Whether attributes can vouch for bytes from before an open or a lock. */
  public boolean trusts(@Nullable AttributeTrust attributes) {
    return attributes != null
        && (attributes.level() == AttributeTrust.Level.FULL
            || (attributes.level() == AttributeTrust.Level.IF_OPENS_KEEP_PAGES
                && attributes.mountId().equals(keptPagesOn)));
  }
}
