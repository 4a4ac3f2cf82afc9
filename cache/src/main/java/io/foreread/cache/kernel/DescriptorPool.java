package io.foreread.cache.kernel;

import com.google.errorprone.annotations.concurrent.GuardedBy;
import io.foreread.cache.base.CacheSettings;
import io.foreread.cache.base.Cause;
import io.foreread.cache.base.Counters;
import io.foreread.cache.base.Tuning;
import io.foreread.cache.file.CachedFile;
import io.foreread.cache.file.FileVersion;
import io.foreread.cache.file.MountTraits;
import io.foreread.cache.file.OwnFiles;
import io.foreread.cache.file.Volume;
import io.foreread.cache.kernel.PooledFile.Lane;
import io.foreread.cache.plan.Completion;
import io.foreread.disks.queue.Job;
import io.foreread.disks.queue.Scheduler;
import io.foreread.disks.queue.Signal;
import java.io.IOException;
import java.nio.ByteBuffer;
import java.util.ArrayDeque;
import java.util.ArrayList;
import java.util.HashMap;
import java.util.Iterator;
import java.util.LinkedHashMap;
import java.util.List;
import java.util.Map;
import org.jspecify.annotations.Nullable;

/**
 * Pulls ranges into the page cache on a mount whose descriptors must each read in order.
 *
 * <p>A prefetch through the program's descriptor would end its download there, so the pool has
 * descriptors of its own. Each reads a long range from front to back, through gaps that cost less
 * than a request. The program finds the pages in the page cache, and waits for those that are about
 * to come. Since an open may drop a file's pages, its descriptors are all opened at once, and kept
 * until the program has closed the file.
 */
public final class DescriptorPool {

  private static final int MOST_READING = 8;

  /** For each mount. Each may hold a connection and a buffer of some megabytes in the client. */
  private static final int MOST_DESCRIPTORS = 48;

  private static final int MAX_FILES = 256;

  /** One request of FUSE. */
  public static final int STEP = 128 << 10;

  /** Once the program has waited this long for a file's pages, they are not dropped for a guess. */
  private static final long DEAR_PAGES_NANOS = 2_000_000_000L;

  /** A read gives up on lanes that have not moved for this long. */
  private static final long PATIENCE_NANOS = 2_000_000_000L;

  private final OwnFiles ownFiles;
  private final KnownPages known;
  private final Counters counters;
  private final Scheduler scheduler;
  private final long roomBytes;

  /** All lanes read into it, and nobody looks. */
  private final ByteBuffer sink;

  /** The file that was asked for longest ago comes first. */
  @GuardedBy("this")
  private final Map<CachedFile, PooledFile> files = new LinkedHashMap<>(16, 0.75f, true);

  /** Bounded as the volumes are. */
  @GuardedBy("this")
  private final Map<Volume, Integer> descriptors = new HashMap<>();

  /** Bounded, as each has a descriptor. */
  @GuardedBy("this")
  private final ArrayDeque<PooledFile> unclosed = new ArrayDeque<>();

  public DescriptorPool(
      CacheSettings settings,
      OwnFiles ownFiles,
      KnownPages known,
      Counters counters,
      Scheduler scheduler,
      ByteBuffer sink) {
    this.ownFiles = ownFiles;
    this.known = known;
    this.counters = counters;
    this.scheduler = scheduler;
    this.roomBytes = Math.min(settings.memory().pageCacheBytes(), known.reach());
    this.sink = sink;
  }

  /**
   * Takes on a range, unless it cannot. One that is needed {@code soon} goes before the others. Any
   * other is refused until the file has got its descriptors, which it may not.
   */
  synchronized boolean fetch(
      FileVersion version, long from, long to, Cause cause, boolean soon, Completion completion) {
    PooledFile pooled = files.get(version.file);
    pooled = pooled != null ? pooled : admit(version, soon);
    if (pooled == null || (pooled.opening && !soon) || !pooled.want(from, to, soon)) {
      return false;
    }
    pooled.version = version;
    pooled.cause = cause;
    pooled.tellWhenRead(from, to, completion);
    dispatch();
    return true;
  }

  synchronized boolean hasRoom() {
    return known.unreadBytes() < roomBytes;
  }

  private synchronized @Nullable PooledFile admit(FileVersion version, boolean guess) {
    CachedFile file = version.file;
    MountTraits traits = file.volume.traits;
    if (!traits.keepsPages()
        || !version.isFetchable()
        || !file.isReadByProgram()
        || (traits.openDropsPages() && guess && file.waiting.nanos() > DEAR_PAGES_NANOS)) {
      return null;
    }
    int wanted = (int) Math.min(Tuning.POOL_DESCRIPTORS, 1 + version.size / Tuning.POOL_PIECE);
    int free = MOST_DESCRIPTORS - descriptorsOn(file.volume);
    if (wanted > free || files.size() >= MAX_FILES) {
      endOneIdle(file.volume);
    }
    var pooled = new PooledFile(version, Math.min(wanted, free));
    if (pooled.places <= 0 || files.size() >= MAX_FILES || !scheduler.start(new Opening(pooled))) {
      return null;
    }
    count(pooled, pooled.places);
    files.put(file, pooled);
    return pooled;
  }

  private synchronized int descriptorsOn(Volume volume) {
    return descriptors.getOrDefault(volume, 0);
  }

  private synchronized void count(PooledFile pooled, int more) {
    Volume volume = pooled.file.volume;
    descriptors.put(volume, descriptorsOn(volume) + more);
    descriptors.remove(volume, 0);
  }

  private synchronized void endOneIdle(Volume volume) {
    for (PooledFile pooled : files.values()) {
      if (pooled.file.volume == volume && !pooled.isWorking()) {
        files.remove(pooled.file);
        endInBackground(pooled);
        return;
      }
    }
  }

  private synchronized void dispatch() {
    for (PooledFile pooled : files.values()) {
      if (pooled.version.dropped) {
        pooled.giveUp();
      }
      Volume volume = pooled.file.volume;
      long gap = hasRoom() ? volume.traits.gapBytes() : 0;
      pooled.extendLanes(gap);
      for (Lane lane;
          pooled.isWorking()
              && (!pooled.waiters.isEmpty() || readingOn(volume) < MOST_READING)
              && (lane = pooled.assign(gap, volume.account.affordsRequest())) != null; ) {
        if (!scheduler.start(new Reading(pooled, lane))) {
          lane.busy = false;
          lane.position = Ranges.NONE;
          pooled.giveUp();
        }
      }
      pooled.wakeWaiters();
    }
  }

  private synchronized int readingOn(Volume volume) {
    int busy = 0;
    for (PooledFile pooled : files.values()) {
      busy += pooled.file.volume == volume ? pooled.busyLanes() : 0;
    }
    return busy;
  }

  /** Whether pages that have been asked for may be still to come. */
  public synchronized boolean isWorkingOn(CachedFile file) {
    PooledFile pooled = files.get(file);
    return pooled != null && pooled.isWorking();
  }

  /**
   * Waits for a range if a lane is about to read it, or with patience if one is to read it at all.
   */
  public void await(CachedFile file, long from, long to, boolean patient) {
    PooledFile pooled;
    PooledFile.Waiter waiter;
    long progress;
    synchronized (this) {
      pooled = files.get(file);
      // A cap must not slow the program.
      if (pooled == null || !pooled.isComing(from, to, patient) || !file.volume.throttle.allows()) {
        return;
      }
      waiter = new PooledFile.Waiter(from, to, patient, new Signal());
      pooled.waiters.add(waiter);
      progress = pooled.bytesRead;
      dispatch();
    }
    try {
      while (!scheduler.await(waiter.done(), PATIENCE_NANOS)
          && !Thread.currentThread().isInterrupted()) {
        synchronized (this) {
          if (progress == pooled.bytesRead) {
            return;
          }
          progress = pooled.bytesRead;
        }
      }
    } finally {
      synchronized (this) {
        for (int at = pooled.waiters.size() - 1; at >= 0; at--) {
          if (pooled.waiters.get(at).done() == waiter.done()) {
            pooled.waiters.remove(at);
          }
        }
      }
    }
  }

  /**
   * Closes the descriptors of a file that the program has closed. While one is open, a later open
   * may get old bytes.
   */
  public void close(CachedFile file) {
    PooledFile pooled;
    synchronized (this) {
      pooled = files.remove(file);
      if (pooled == null) {
        return;
      }
      endInBackground(pooled);
    }
    file.volume.patience.await(pooled.closed);
  }

  /** The same for each file whose path ends so. A mapped one may have been let go unseen. */
  public void closeAll(String ending) {
    List<CachedFile> pooled;
    synchronized (this) {
      pooled = new ArrayList<>(files.keySet());
    }
    for (CachedFile file : pooled) {
      if (String.valueOf(file.path()).endsWith(ending)) {
        close(file);
      }
    }
  }

  /**
   * Closes what has had to wait for a worker, and lets the files that got no descriptor try again.
   */
  public synchronized void tick() {
    for (Iterator<PooledFile> each = files.values().iterator(); each.hasNext(); ) {
      PooledFile pooled = each.next();
      if (!pooled.opening && pooled.lanes.isEmpty()) {
        each.remove();
      }
    }
    while (!unclosed.isEmpty() && scheduler.start(new Opening(unclosed.element()))) {
      unclosed.remove();
    }
  }

  /** Has all its descriptors closed, without waiting. */
  public synchronized void stop() {
    for (PooledFile pooled : new ArrayList<>(files.values())) {
      files.remove(pooled.file);
      endInBackground(pooled);
    }
  }

  public synchronized boolean holdsFiles() {
    return !descriptors.isEmpty();
  }

  /** The last of its jobs closes the descriptors. The file has left {@link #files}. */
  private synchronized void endInBackground(PooledFile pooled) {
    pooled.ending = true;
    pooled.giveUp();
    if (!pooled.opening && pooled.lanes.isEmpty()) {
      pooled.closed.raise();
    }
    if (!pooled.isWorking() && !pooled.lanes.isEmpty() && !scheduler.start(new Opening(pooled))) {
      unclosed.add(pooled);
    }
  }

  private void closeIfEnded(PooledFile pooled) {
    List<Lane> lanes;
    synchronized (this) {
      if (!pooled.ending || pooled.isWorking() || pooled.places < 0) {
        return;
      }
      lanes = List.copyOf(pooled.lanes);
      count(pooled, lanes.size() - pooled.places);
      pooled.places = -1;
      pooled.wakeWaiters();
    }
    for (Lane lane : lanes) {
      ownFiles.close(lane.own);
    }
    count(pooled, -lanes.size());
    pooled.closed.raise();
  }

  /** Opens a file's descriptors, or closes them if it has ended. */
  private final class Opening implements Job {
    private final PooledFile pooled;

    Opening(PooledFile pooled) {
      this.pooled = pooled;
    }

    @Override
    public void transfer() {
      var lanes = new ArrayList<Lane>();
      for (OwnFiles.Own own;
          wantsMoreThan(lanes.size()) && (own = ownFiles.openAgain(pooled.file)) != null; ) {
        lanes.add(new Lane(own));
      }
      if (!lanes.isEmpty() && pooled.file.volume.traits.openDropsPages()) {
        known.loseAll(pooled.version);
      }
      synchronized (DescriptorPool.this) {
        if (pooled.opening) {
          pooled.lanes.addAll(lanes);
          count(pooled, lanes.size() - pooled.places);
          pooled.places = lanes.size();
          pooled.opening = false;
        }
        if (pooled.lanes.isEmpty()) {
          pooled.giveUp();
        }
      }
      closeIfEnded(pooled);
      // The offers that have waited for it are tried again.
      pooled.file.volume.device.tick();
    }

    private boolean wantsMoreThan(int opened) {
      synchronized (DescriptorPool.this) {
        return !pooled.ending && opened < pooled.places;
      }
    }

    @Override
    public void finish() {
      dispatch();
    }
  }

  /** Reads a lane's range, which may grow meanwhile. */
  private final class Reading implements Job {
    private final PooledFile pooled;
    private final Lane lane;

    Reading(PooledFile pooled, Lane lane) {
      this.pooled = pooled;
      this.lane = lane;
    }

    @Override
    public void transfer() {
      for (boolean first = true; step(first); first = false) {
        // To the range's end.
      }
      closeIfEnded(pooled);
    }

    private boolean step(boolean first) {
      long position;
      int length;
      FileVersion version;
      Cause cause;
      synchronized (DescriptorPool.this) {
        version = pooled.version;
        cause = pooled.cause;
        position = lane.position;
        length = pooled.ending || version.dropped ? 0 : (int) Math.min(STEP, lane.end - position);
        lane.busy = length > 0;
        pooled.wakeWaiters();
      }
      if (length <= 0) {
        return false;
      }
      pooled.file.volume.throttle.take(length, first ? 1 : 0);
      // The gaps count toward the bound too.
      known.ask(version, position, position + length, cause);
      int count = read(position, length, cause, first);
      synchronized (DescriptorPool.this) {
        lane.position += Math.max(0, count);
        pooled.bytesRead += Math.max(0, count);
        if (count > 0) {
          pooled.extendLanes(hasRoom() ? pooled.file.volume.traits.gapBytes() : 0);
        } else {
          lane.end = lane.position;
          pooled.giveUp();
        }
      }
      return true;
    }

    private int read(long position, int length, Cause cause, boolean first) {
      Volume volume = pooled.file.volume;
      long began = scheduler.nanoTime();
      try {
        int count = lane.own.descriptor.read(sink.slice(0, length), position);
        long nanos = scheduler.nanoTime() - began;
        counters.originBytes.add(cause, Math.max(0, count));
        // Only the time tells a request from reading on, or from pages that were there.
        if (first && nanos > volume.traits.seekNanos() / 2) {
          counters.originRequests.add(cause, 1);
          volume.account.requested(volume.traits.seekNanos());
        }
        return count;
      } catch (IOException programWillMeetIt) {
        pooled.file.fetchFailed();
        return 0;
      }
    }

    @Override
    public void finish() {
      dispatch();
    }
  }
}
