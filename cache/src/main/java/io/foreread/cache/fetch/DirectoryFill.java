package io.foreread.cache.fetch;

import static java.util.Objects.requireNonNull;

import io.foreread.cache.base.Cause;
import io.foreread.cache.base.Strips;
import io.foreread.cache.file.FileVersion;
import io.foreread.cache.plan.FillTarget;
import io.foreread.cache.plan.PrefetchTarget;
import io.foreread.cache.ram.Ram;
import io.foreread.disks.store.BlockStore;
import io.foreread.disks.store.ContentKey;
import io.foreread.disks.store.Storable;
import io.foreread.disks.store.StoredBlock;
import java.nio.ByteBuffer;
import java.util.List;
import java.util.concurrent.atomic.AtomicInteger;

/**
 * Fills the cache directories. Blocks pass through RAM, where a read can share them, and leave it
 * again.
 */
public final class DirectoryFill extends FillTarget {
  /** A record under this block number marks a fill that a restart should resume. */
  private static final long MARK = -1;

  private final BlockStore store;
  private final Ram ram;
  private final Router router;
  private final Strips strips;

  public DirectoryFill(RamTarget target, BlockStore store, Ram ram, Router router, Strips strips) {
    super(target);
    this.store = store;
    this.ram = ram;
    this.router = router;
    this.strips = strips;
  }

  @Override
  protected boolean accepts(FileVersion version) {
    return version.key != null;
  }

  @Override
  protected boolean lasts() {
    return true;
  }

  @Override
  protected long roomToBegin() {
    return store.spareBlocks();
  }

  @Override
  protected boolean hasRoomFor(int strip) {
    return store.spareBlocks() > 0;
  }

  @Override
  protected boolean isMissing(FileVersion version, long block) {
    ContentKey key = version.keyFor(block);
    return key != null && store.holderOf(key, block) == null && super.isMissing(version, block);
  }

  @Override
  protected void markBegun(FileVersion version) {
    store.offer(new Mark(new StoredBlock(requireNonNull(version.key), MARK)));
  }

  @Override
  protected boolean wasBegun(FileVersion version) {
    return store.holderOf(requireNonNull(version.key), MARK) != null;
  }

  @Override
  protected FetchBatch begin() {
    return new FetchBatch(Cause.FILL, ram, router, strips) {
      @Override
      public void loaded(List<FrameCopy> blocks, int asked) {
        for (FrameCopy block : blocks) {
          var passage = new Passage(block, requireNonNull(progress));
          store.offer(passage);
          passage.release();
        }
        store.writeSoon();
        super.loaded(blocks, asked - blocks.size());
      }
    };
  }

  /** A block that gives up its frame when the last directory is done with it. */
  private final class Passage extends FrameCopy {
    private final AtomicInteger holders = new AtomicInteger(1);
    private final PrefetchTarget.Progress progress;

    Passage(FrameCopy copy, PrefetchTarget.Progress progress) {
      super(copy);
      this.progress = progress;
    }

    @Override
    public void retain() {
      holders.incrementAndGet();
    }

    @Override
    public void release() {
      if (holders.decrementAndGet() == 0) {
        if (!wasRead()) {
          ram.invalidate(version, block);
        }
        progress.ended(1);
      }
    }
  }

  private record Mark(StoredBlock name) implements Storable {
    @Override
    public int copyTo(ByteBuffer into, int index) {
      into.put(index, (byte) 1);
      return 1;
    }

    @Override
    public int heat() {
      return 0;
    }
  }
}
