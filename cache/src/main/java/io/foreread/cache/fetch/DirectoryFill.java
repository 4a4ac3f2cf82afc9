package io.foreread.cache.fetch;

import io.foreread.cache.base.Cause;
import io.foreread.cache.base.Strips;
import io.foreread.cache.file.FileVersion;
import io.foreread.cache.ram.Ram;
import io.foreread.disks.queue.Device;
import io.foreread.disks.store.BlockStore;
import io.foreread.disks.store.ContentKey;
import java.util.List;
import java.util.concurrent.atomic.AtomicInteger;

/**
 * Fills the cache directories. Blocks pass through RAM, where a read can share them, and leave it
 * again.
 */
public final class DirectoryFill {
  private final BlockStore store;
  private final Ram ram;
  private final Router router;
  private final Strips strips;

  /** The blocks that hold a frame on their way. */
  private final AtomicInteger passing = new AtomicInteger();

  public DirectoryFill(BlockStore store, Ram ram, Router router, Strips strips) {
    this.store = store;
    this.ram = ram;
    this.router = router;
    this.strips = strips;
  }

  /** They may have an eighth of the frames. */
  boolean hasRoom() {
    return store.spareBlocks() > passing.get() && passing.get() <= ram.replacement.capacity / 8;
  }

  boolean lacks(FileVersion version, long block) {
    ContentKey key = version.keyFor(block);
    return key != null && store.holderOf(key, block) == null;
  }

  /** {@code origin} is told when there is room again. */
  FetchBatch begin(Device origin) {
    return new FetchBatch(Cause.FILL, ram, router, strips) {
      @Override
      void queued(int blocks) {
        passing.addAndGet(blocks);
      }

      @Override
      public void loaded(List<FrameCopy> blocks, int asked) {
        passing.addAndGet(blocks.size() - asked);
        for (FrameCopy block : blocks) {
          var passage = new Passage(block, origin);
          store.offer(passage);
          passage.release();
        }
        store.writeSoon();
      }
    };
  }

  /** A block that gives up its frame when the last directory is done with it. */
  private final class Passage extends FrameCopy {
    private final AtomicInteger holders = new AtomicInteger(1);
    private final Device origin;

    Passage(FrameCopy copy, Device origin) {
      super(copy);
      this.origin = origin;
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
        if (passing.decrementAndGet() % strips.blocks() == 0) {
          origin.tick();
        }
      }
    }
  }
}
