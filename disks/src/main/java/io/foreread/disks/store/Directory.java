package io.foreread.disks.store;

import io.foreread.disks.device.DeviceModel;
import io.foreread.disks.device.Signal;
import io.foreread.disks.device.Timeouts;
import java.io.IOException;
import java.nio.ByteBuffer;
import java.nio.file.Path;
import java.util.concurrent.atomic.AtomicInteger;
import java.util.concurrent.atomic.AtomicLong;
import java.util.function.Consumer;
import org.jspecify.annotations.Nullable;

/**
 * One cache directory, as readers see it. After any fault it is set aside, which readers see as a
 * directory that holds nothing, and is opened again after a wait that grows while it keeps failing.
 */
public final class Directory implements Consumer<String> {
  /** The answer of {@link #find} for a block that is not here. */
  public static final int ABSENT = SlotIndex.ABSENT;

  private static final long LAST_RETRY_NANOS = 128_000_000_000L;

  /** After so many reads in a row from the page cache, the next is expected there too. */
  private static final int RESIDENT_STREAK = 16;

  private final Path path;
  private final int blockSize;
  private final StoreHost host;
  private final DeviceModel device = new DeviceModel();

  private final AtomicInteger reading = new AtomicInteger();
  private final SlotIndex index;
  private final DirectoryWriter writer;
  private final Signal ready = new Signal();

  /** How often it was set aside, its blocks that failed a check, and those written to it. */
  public final AtomicLong faults = new AtomicLong();

  public final AtomicLong rejected = new AtomicLong();
  public final AtomicLong written = new AtomicLong();

  /** Null while the directory is being opened or is set aside. Changed under the monitor. */
  private volatile @Nullable OpenedStore store;

  private volatile boolean setAside;

  /** How many reads in a row the page cache could serve. Racy: it only steers prefetching. */
  private int residentReads;

  private boolean closed;
  private long openedAt;
  private long retryAt;
  private long retryNanos;

  Directory(Path path, StoreSettings settings, StoreHost host) {
    // A forecast waits for the directory that has its next block, while the others would run empty.
    device.slack = 6;
    this.path = path;
    this.blockSize = settings.blockSize();
    this.host = host;

    this.index = new SlotIndex(settings.slotsPerDirectory(), host.memory());
    this.writer = new DirectoryWriter(this, settings, host, index);
  }

  public Path path() {
    return path;
  }

  public DeviceModel device() {
    return device;
  }

  public boolean isHealthy() {
    return store != null;
  }

  /** Whether its blocks have lately all been in the page cache, and so as good as in RAM. */
  public boolean isResident() {
    return residentReads == RESIDENT_STREAK;
  }

  public long blocks() {
    return store == null ? 0 : index.size();
  }

  /** The most blocks that the directory can hold. */
  public long capacity() {
    OpenedStore opened = store;
    return opened == null ? 0 : (long) opened.segments().limit() * opened.layout().slots();
  }

  public long indexBytes() {
    return index.bytes();
  }

  /** Reads and writes that are waiting or under way. */
  public int queued() {
    return reading.get() + writer.queued();
  }

  /** The slot that holds a block, or {@link #ABSENT}. */
  public int find(ContentKey key, long block) {
    return store == null ? ABSENT : index.find(key.tag(block));
  }

  /** Whether one read can take a slot together with the one before it. */
  public boolean adjoinsPrevious(int slot) {
    OpenedStore opened = store;
    return opened != null && slot % opened.layout().slots() != 0;
  }

  /**
   * Reads adjoining slots, leaving the buffer's limit at the end of what was read. This blocks for
   * as long as the disk does.
   */
  @SuppressWarnings(
      "ReferenceEquality") // A read of the file before it was reopened is no new fault.
  public void read(int firstSlot, int slots, ByteBuffer into) {
    OpenedStore opened = store;
    into.clear().limit(slots * Records.bytes(blockSize));
    long began = host.executor().nanoTime();
    reading.incrementAndGet();
    try {
      if (opened != null) {
        opened.file().read(into, opened.layout().recordAt(firstSlot));
        device.recordMean(host.executor().nanoTime() - began);
      }
      into.flip();
    } catch (IOException e) {
      into.limit(0);
      if (opened == store) {
        fail(PrivateFiles.causeOf(e));
      }
    } finally {
      reading.decrementAndGet();
    }
  }

  /** As {@link #read}, if that cannot block; tells whether it read. */
  public boolean readResident(int firstSlot, int slots, ByteBuffer into) {
    OpenedStore opened = store;
    into.clear().limit(slots * Records.bytes(blockSize));

    long began = host.executor().nanoTime();
    boolean read =
        opened != null && opened.file().readResident(into, opened.layout().recordAt(firstSlot));
    if (read) {
      device.recordMean(host.executor().nanoTime() - began);
    }

    into.flip();
    residentReads = read ? Math.min(RESIDENT_STREAK, residentReads + 1) : 0;
    return read;
  }

  /**
   * The length of the block in a record that was read from a slot, or -1 if it is not that block.
   */
  public int verify(ByteBuffer buffer, int at, int slot, ContentKey key, long block) {
    int length = Records.check(buffer, at, blockSize, key, block);
    if (length < 0 && store != null) {
      index.remove(slot, key.tag(block));
      rejected.incrementAndGet();
    }
    return length;
  }

  /** Sets the directory aside. Only the first of a series of faults is reported. */
  public void fail(String cause) {
    boolean first;
    synchronized (this) {
      long now = host.executor().nanoTime();
      first = retryNanos == 0 || (store != null && now - openedAt > LAST_RETRY_NANOS);
      if (store != null || !setAside || now - retryAt >= 0) {
        faults.incrementAndGet();
        retryNanos = first ? 2 * Timeouts.SECOND : Math.min(2 * retryNanos, LAST_RETRY_NANOS);
        retryAt = now + retryNanos;
      }
      store = null;
      setAside = true;
    }
    writer.discardQueue();
    ready.raise();
    if (first) {
      accept("is set aside for now: " + cause);
    }
  }

  /** Tells the operator something about this directory. */
  @Override
  public void accept(String notice) {
    host.warn().accept("cache directory " + path + " " + notice);
  }

  /** Counts a use of a block toward keeping it. */
  void touch(ContentKey key, long block) {
    OpenedStore opened = store;
    int slot = find(key, block);
    if (opened != null && slot != ABSENT && index.warm(slot, 1)) {
      opened.segments().heated(slot);
    }
  }

  boolean offer(Storable block) {
    return !setAside && writer.offer(block);
  }

  void writeSoon() {
    if (writer.queued() > 0) {
      writer.wake();
    }
  }

  long spareBlocks() {
    return store == null ? 0 : writer.spareSlots();
  }

  void tick() {
    if (!setAside && writer.isStuckSince(host.executor().nanoTime() - Timeouts.NO_PROGRESS)) {
      fail("it has not answered for ten seconds");
    }
    writer.wake();
  }

  Signal flush() {
    return writer.drain();
  }

  /** Stops using the directory for good, and returns a signal for when its file is closed. */
  Signal close() {
    synchronized (this) {
      closed = true;
      setAside = true;
      store = null;
    }
    writer.discardQueue();
    return writer.drain();
  }

  /** Raised when the first attempt to open the directory has got far enough to serve, or failed. */
  Signal ready() {
    return ready;
  }

  @Nullable OpenedStore store() {
    return store;
  }

  synchronized boolean isDueToOpen() {
    return !closed && (!setAside || host.executor().nanoTime() - retryAt >= 0);
  }

  synchronized void opened(OpenedStore opened) {
    if (!closed) {
      store = opened;
      setAside = false;
      openedAt = host.executor().nanoTime();
    }
  }

  /** What a read may expect to wait here, behind those that are under way. */
  double delay() {
    return (1 + device.meanLatency()) * (1 + reading.get());
  }
}
