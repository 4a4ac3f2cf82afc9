package io.foreread.disks.store;

import static java.util.Objects.requireNonNull;

import com.google.errorprone.annotations.concurrent.GuardedBy;
import io.foreread.disks.device.Signal;
import io.foreread.disks.device.SingleJob;
import io.foreread.disks.device.Timeouts;
import java.io.IOException;
import java.nio.ByteBuffer;
import java.util.ArrayDeque;
import org.jspecify.annotations.Nullable;

/**
 * Does all that may change or block on a cache directory, except reading blocks: it opens the file,
 * writes queued blocks and keeps the space in bounds. At most one thread runs it at a time, and
 * never one of the program's, so a hung disk holds up only that thread.
 */
final class DirectoryWriter extends SingleJob {

  /** Rides out a pause of the disk. Beyond it blocks go unstored, so that nobody waits. */
  private static final int MAX_QUEUED = 2048;

  /** Fewer blocks than this wait for the next tick instead of waking a thread. */
  private static final int WORTH_WAKING = 16;

  /** Reads may wait for this many segments to be listed; the rest are listed behind their backs. */
  private static final int FIRST_SEGMENTS = 64;

  private static final int SWEPT_SEGMENTS = 1024;

  private final Directory directory;
  private final StoreSettings settings;
  private final StoreHost host;
  private final SlotIndex index;
  private final ByteBuffer batch;
  private final ByteBuffer small;

  @GuardedBy("this")
  private final ArrayDeque<Storable> queue = new ArrayDeque<>();

  @GuardedBy("this")
  private @Nullable Signal drained;

  private volatile boolean wanted;

  /** When the writer last got something done. */
  private volatile long heartbeat;

  private volatile long spareSlots;
  private @Nullable StoreFile file;
  private @Nullable BlockLog log;
  private long nextUpkeep;

  DirectoryWriter(Directory directory, StoreSettings settings, StoreHost host, SlotIndex index) {
    super(host.executor());
    this.directory = directory;
    this.settings = settings;
    this.host = host;
    this.index = index;
    this.batch = host.memory().apply(StoreSettings.batchBytes(settings.blockSize()));
    this.small = host.memory().apply(Layout.MAX_SUMMARY);
  }

  synchronized int queued() {
    return queue.size();
  }

  long spareSlots() {
    return spareSlots;
  }

  boolean isStuckSince(long nanos) {
    return isRunning() && heartbeat - nanos < 0;
  }

  boolean offer(Storable block) {
    synchronized (this) {
      if (queue.size() == MAX_QUEUED) {
        return false;
      }
      block.retain();
      queue.add(block);
      if (queue.size() < WORTH_WAKING) {
        return true;
      }
    }
    wake();
    return true;
  }

  /** Returns a signal for when all that is queued, and every heat, has been written. */
  Signal drain() {
    Signal signal;
    synchronized (this) {
      signal = drained = drained == null ? new Signal() : drained;
    }
    wake();
    return signal;
  }

  void discardQueue() {
    for (Storable block; (block = poll()) != null; ) {
      block.release();
    }
  }

  void wake() {
    wanted = true;
    if (!isRunning()) {
      heartbeat = host.executor().nanoTime();
    }
    startIfDue();
  }

  @Override
  protected boolean isDue() {
    return wanted;
  }

  @Override
  public void transfer() {
    wanted = false;
    heartbeat = host.executor().nanoTime();
    Signal waiting;
    synchronized (this) {
      waiting = drained;
      drained = null;
    }
    try {
      OpenedStore store = directory.store();
      if (store == null) {
        closeFile();
        store = directory.isDueToOpen() ? open() : null;
      }
      if (store != null) {
        work(store, requireNonNull(log), waiting != null);
      }
    } catch (IOException e) {
      directory.fail(PrivateFiles.causeOf(e));
    } finally {
      directory.ready().raise();
      if (waiting != null) {
        waiting.raise();
      }
    }
  }

  private OpenedStore open() throws IOException {
    file = host.opener().open(directory.path());
    OpenedStore store = OpenedStore.of(file, settings, index, small, directory);
    log = new BlockLog(store, batch, host.executor());
    log.shrink();
    store.segments().recount();
    directory.opened(store);
    for (int segment = 0; segment < store.segments().count(); segment++) {
      store.segments().refresh(segment);
      heartbeat = host.executor().nanoTime();
      if (segment == FIRST_SEGMENTS) {
        directory.ready().raise();
      }
    }
    spareSlots = log.spareSlots();
    nextUpkeep = host.executor().nanoTime() + Timeouts.SECOND;
    directory.ready().raise();
    return store;
  }

  @SuppressWarnings("NonAtomicVolatileUpdate") // Only the job writes it.
  private void work(OpenedStore store, BlockLog log, boolean thorough) throws IOException {

    int written = 0;
    for (Storable block; directory.store() != null && (block = poll()) != null; ) {
      try {
        if (index.find(block.name().tag()) == SlotIndex.ABSENT && log.append(block)) {
          written++;
          spareSlots = Math.max(0, spareSlots - 1);
          directory.written.incrementAndGet();
        }
      } finally {
        block.release();
      }
      heartbeat = host.executor().nanoTime();
      if (heartbeat - nextUpkeep >= 0) {
        log.flush();
        keepUp(store, log, SWEPT_SEGMENTS);
      }
    }
    if (written > 0) {
      log.flush();
      spareSlots = log.spareSlots();
    }
    if (thorough || host.executor().nanoTime() - nextUpkeep >= 0) {
      keepUp(store, log, thorough ? Integer.MAX_VALUE : SWEPT_SEGMENTS);
    }
  }

  private void keepUp(OpenedStore store, BlockLog log, int segments) throws IOException {
    if (!store.file().isInPlace()) {
      throw new IOException("its file has been deleted or replaced");
    }
    log.shrink();
    store.segments().recount();
    store.segments().sweep(segments);

    spareSlots = log.spareSlots();
    nextUpkeep = host.executor().nanoTime() + Timeouts.SECOND;
  }

  private void closeFile() {
    StoreFile stale = file;
    file = null;
    log = null;
    spareSlots = 0;
    try {
      if (stale != null) {
        stale.close();
      }
    } catch (IOException alreadyReported) {
      // The directory has been set aside for its first fault; the descriptor is gone either way.
    }
  }

  private synchronized @Nullable Storable poll() {
    return queue.poll();
  }
}
