package io.foreread.cache.serve;

import static java.util.Objects.requireNonNull;

import io.foreread.cache.base.CacheSettings;
import io.foreread.cache.base.Cause;
import io.foreread.cache.file.Descriptor;
import io.foreread.cache.file.FileVersion;
import io.foreread.cache.file.StallAccounts;
import io.foreread.cache.file.Volume;
import io.foreread.cache.prefetch.Candidate;
import io.foreread.cache.prefetch.Destination;
import io.foreread.cache.prefetch.Request;
import io.foreread.cache.ram.Frame;
import io.foreread.cache.ram.Load;
import io.foreread.cache.ram.Ram;
import io.foreread.cache.ram.Replacement;
import io.foreread.disks.device.JobExecutor;
import io.foreread.disks.device.Signal;
import io.foreread.disks.device.Timeouts;
import io.foreread.disks.store.BlockStore;
import io.foreread.disks.store.ContentKey;
import io.foreread.disks.store.Directory;
import io.foreread.predictor.forecast.BlockKey;
import io.foreread.predictor.forecast.RecentBlocks;
import java.io.IOException;
import java.nio.ByteBuffer;
import java.util.ArrayList;
import java.util.List;
import java.util.concurrent.atomic.AtomicInteger;
import java.util.function.IntFunction;
import org.jspecify.annotations.Nullable;

/**
 * Gets blocks into the agent's RAM, from a cache directory or their file, for a read or ahead of
 * one.
 */
public final class BlockCache implements Destination {
  /** A directory faster than this is never worth a second thought. */
  private static final double FAST_NANOS = 500_000;

  /** One block in so many goes the slower way, which keeps both measurements current. */
  private static final int TRIAL_EVERY = 64;

  public final Ram ram;
  final ScratchBuffers buffers;
  final BlockStore store;
  final RecentBlocks recent;
  final JobExecutor executor;
  final int blockSize;

  /** The blocks that only pass through RAM to the directories. */
  private final AtomicInteger passing = new AtomicInteger();

  public BlockCache(
      CacheSettings settings,
      Ram ram,
      BlockStore store,
      RecentBlocks recent,
      StallAccounts accounts,
      IntFunction<ByteBuffer> memory) {
    this.ram = ram;
    this.store = store;
    this.recent = recent;

    this.executor = accounts.executor();
    this.blockSize = settings.blockSize();
    this.buffers = new ScratchBuffers(settings, memory);
  }

  /** The directory to read a block from, or null for the origin. */
  @Nullable Directory holderOf(FileVersion version, long block) {
    ContentKey key = version.keyFor(block);
    Directory directory = key == null ? null : store.holderOf(key, block);
    double own = directory == null ? 0 : directory.device().meanLatency();
    if (own < FAST_NANOS) {
      return directory;
    }
    double origin = version.file.volume.device.meanLatency();
    boolean trial = BlockKey.mix(version.seed + block) % TRIAL_EVERY == 0;
    boolean isSlower = origin > 0 && 2 * origin < own;
    return (isSlower ? trial : (!trial || origin >= 2 * own)) ? directory : null;
  }

  /**
   * Claims frames for a run of absent blocks that one request can bring. The result has none if the
   * first is there already or there is no room, and must be published in any case.
   */
  FrameLoad claim(
      FileVersion version,
      long first,
      long last,
      @Nullable Candidate candidate,
      boolean mayUseDirectory) {
    Directory holder = mayUseDirectory ? holderOf(version, first) : null;
    int slot = holder == null ? Directory.ABSENT : holder.find(requireNonNull(version.key), first);
    Directory from = slot == Directory.ABSENT ? null : holder;
    Cause cause = candidate == null ? Cause.DEMAND : candidate.cause;
    var load = new FrameLoad(this, version, cause, from, slot);
    Candidate.Expectation expected = candidate == null ? null : candidate.expectation;
    // What holding a block saves, in misses for each reference until it is read.
    double worth =
        candidate == null || expected == null
            ? Replacement.NEEDED
            : candidate.chance
                / (1 + (double) expected.distance() * expected.forecast().interval());
    for (long block = first; block <= Math.min(last, first + buffers.blocks - 1); block++) {
      int next = slot + (int) (block - first);
      boolean adjoins =
          block == first
              || (from == null
                  ? holderOf(version, block) == null
                  : from.find(requireNonNull(version.key), block) == next
                      && from.adjoinsPrevious(next));
      Frame frame =
          adjoins && ram.index.peek(version, block) == null
              ? ram.claim(version, block, load, worth, expected == null ? 0 : expected.distance())
              : null;
      if (frame == null) {
        break;
      }
      load.frames.add(frame);
      expect(frame, candidate, block);
    }
    return load;
  }

  private void expect(@Nullable Frame frame, @Nullable Candidate candidate, long block) {
    Candidate.Expectation expected = candidate == null ? null : candidate.expectation;
    if (frame != null && candidate != null && expected != null) {
      frame.expect(
          expected.forecast(), expected.position() - ((candidate.to - 1) / blockSize - block));
    }
  }

  /**
   * Reads from the origin. A prefetch may take many such reads, and counts as one request at its
   * end.
   */
  void readOrigin(FrameLoad load, Descriptor through) {
    Volume volume = load.version.file.volume;
    long bytes = load.readOrigin(through);
    volume.traffic.originBytes.add(load.cause(), bytes);
    volume.traffic.originRequests.add(Cause.DEMAND, load.cause() == Cause.DEMAND ? 1 : 0);
  }

  private void readOrigin(FileVersion version, List<FrameLoad> loads, Descriptor through) {
    List<Frame> last = loads.get(loads.size() - 1).frames;
    through.readInOrder(
        (last.get(last.size() - 1).block() + 1) * blockSize,
        inOrder -> {
          for (FrameLoad load : loads) {
            readOrigin(load, inOrder);
            // No close can make an object's bytes another's, so they need not wait for the rest.
            if (version.file.volume.isObjectStore()) {
              load.publish();
            }
          }
        });
  }

  /** Bulk fetches go to the directories if they can. */
  private static boolean stores(FileVersion version, Cause cause) {
    return version.key != null && (cause == Cause.FILL || cause == Cause.COPY);
  }

  /** A block that a directory has in the page cache can be had at any time without a stall. */
  private boolean isAbsent(
      FileVersion version, long block, @Nullable Directory holder, Cause cause) {
    return ram.index.peek(version, block) == null
        && (holder == null || !(holder.isResident() || stores(version, cause)));
  }

  @Override
  public Extent firstAbsent(FileVersion version, Candidate wanted, long most) {
    Cause cause = wanted.cause;
    long to = wanted.to;
    long first = wanted.from / blockSize;
    long end = Math.min(to, wanted.from + Math.max(most, blockSize));
    Directory holder = holderOf(version, first);
    while (first * blockSize < end && !isAbsent(version, first, holder, cause)) {
      holder = holderOf(version, ++first);
    }
    if (first * blockSize >= end) {
      return new Extent(
          Math.min(to, first * blockSize),
          Math.min(to, first * blockSize),
          version.file.volume.device);
    }
    // A streaming mount is read on through what is cached, since that is cheaper than a seek.
    boolean readsOn = holder == null && version.file.volume.isStreaming();
    long after = first + 1;
    while (after * blockSize < to
        && (after - first) * blockSize < most
        && (readsOn
            || (holderOf(version, after) == holder && isAbsent(version, after, holder, cause)))) {
      after++;
    }
    return new Extent(
        first * blockSize,
        Math.min(version.size, after * blockSize),
        holder != null ? holder.device() : version.file.volume.device);
  }

  @Override
  public long capacityFor(FileVersion version, Cause cause) {
    long blocks = stores(version, cause) ? store.spareBlocks() : ram.replacement.capacity;
    return Math.max(1, cause.isForecast() ? blocks : blocks / 4 * 3) * blockSize;
  }

  /**
   * A forecast may evict, if it is worth more than the victim. All else takes only free frames, or
   * passes through. The warm-up leaves fewer free, since its blocks are known to have been read.
   */
  @Override
  public boolean hasRoom(FileVersion version, Cause cause, long bytes) {
    if (stores(version, cause)) {
      return passing.get() <= ram.replacement.capacity / 8
          && (cause == Cause.COPY || store.spareBlocks() > passing.get());
    }
    return cause.isForecast()
        || ram.replacement.spare() - bytes / blockSize
            > ram.replacement.capacity / (cause.isWarmUp() ? 16 : 4);
  }

  @Override
  public boolean wasReadLately(FileVersion version, long position) {
    Frame frame = ram.index.peek(version, position / blockSize);
    return frame != null && frame.wasReadLately(recent);
  }

  @Override
  public boolean isStored(FileVersion version, long position) {
    return holderOf(version, position / blockSize) != null;
  }

  @Override
  public long taken(FileVersion version, Candidate candidate, Extent extent) {
    for (long block = candidate.from / blockSize;
        candidate.expectation != null && block * blockSize < extent.from();
        block++) {
      expect(ram.index.peek(version, block), candidate, block);
    }
    return extent.to() - extent.from();
  }

  @Override
  public void completed(FileVersion version, Request request) {
    version.file.volume.traffic.originRequests.add(
        request.candidate.cause, request.extent.device() == version.file.volume.device ? 1 : 0);
  }

  @Override
  public int stepBytes() {
    return buffers.blocks * blockSize;
  }

  @Override
  public int workers(long requestBytes) {
    // Small requests may take as much again from the heap as the pooled buffers hold.
    return buffers.count * (int) Math.max(1, stepBytes() / Math.max(blockSize, requestBytes));
  }

  @Override
  public Arrival read(
      FileVersion version, Candidate candidate, long from, long to, Descriptor through) {
    boolean stores = stores(version, candidate.cause);
    // A long request must not outrun the directories' writers, but does not wait for a hung one.
    for (int waits = 0;
        stores && passing.get() > ram.replacement.capacity / 4 && waits < 100;
        waits++) {
      executor.await(new Signal(), Timeouts.POLL);
    }
    var loads = new ArrayList<FrameLoad>();
    var ofOrigin = new ArrayList<FrameLoad>();
    for (long block = from / blockSize; block * blockSize < to; block++) {
      if (!isAbsent(version, block, holderOf(version, block), candidate.cause)) {
        continue;
      }
      FrameLoad load = claim(version, block, (to - 1) / blockSize, candidate, true);
      if (load.frames.isEmpty()) {
        continue;
      } else if (load.directory != null) {
        load.readDirectory(true);
      } else {
        ofOrigin.add(load);
      }
      loads.add(load);
      block += load.frames.size() - 1;
    }
    if (!ofOrigin.isEmpty()) {
      readOrigin(version, ofOrigin, through);
    }
    return valid -> {
      boolean all = valid;
      for (FrameLoad load : loads) {
        if (!valid) {
          load.abandon();
        }
        all &= load.publish() || load.directory != null;
      }
      if (stores) {
        store(version, from, to);
      }
      return all;
    };
  }

  @Override
  public byte[] cachedBytes(FileVersion version, long position, int length) throws IOException {
    byte[] bytes = new byte[length];
    for (int done = 0, count; done < length; done += count) {
      int from = (int) ((position + done) % blockSize);
      count = Math.min(length - done, blockSize - from);
      Frame frame = pinOnceLoaded(version, (position + done) / blockSize);
      boolean isCopied = frame != null && frame.copyTo(bytes, done, from, count);
      if (frame != null) {
        frame.unpin();
      }
      if (!isCopied) {
        throw new IOException("a block of " + version.path + " is not cached");
      }
    }
    return bytes;
  }

  /** Null for a block that is neither in RAM, nor on its way, nor in a directory. */
  private @Nullable Frame pinOnceLoaded(FileVersion version, long block) {
    if (holderOf(version, block) != null) {
      FrameLoad stored = claim(version, block, block, null, true);
      if (stored.directory != null && !stored.frames.isEmpty()) {
        stored.readDirectory(true);
      }
      stored.publish();
    }
    Frame frame = ram.index.find(version, block);
    Load load = frame == null ? null : frame.load();
    return load == null || load.await() ? ram.pin(version, block) : null;
  }

  /** Each block keeps its frame until it is written. */
  private void store(FileVersion version, long from, long to) {
    for (long block = from / blockSize; block * blockSize < to; block++) {
      Frame frame = ram.pin(version, block);
      if (frame != null) {
        var copy = new PassingCopy(frame);
        store.offer(copy);
        copy.release();
      }
    }
    store.writeSoon();
  }

  /**
   * A pinned block that gives up its frame when the last directory is done with it, unless the
   * program has come to it.
   */
  private final class PassingCopy extends FrameCopy {
    private final AtomicInteger holders = new AtomicInteger(1);

    PassingCopy(Frame frame) {
      super(frame);
      passing.incrementAndGet();
    }

    @Override
    public void retain() {
      holders.incrementAndGet();
    }

    @Override
    public void release() {
      if (holders.decrementAndGet() == 0) {
        boolean wanted = frame.wasRead() || frame.isExpected();
        frame.unpin();
        if (!wanted) {
          ram.invalidate(version, block);
        }
        passing.decrementAndGet();
      }
    }
  }
}
