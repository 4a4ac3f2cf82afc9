package io.foreread.cache.ram;

import static io.foreread.cache.Races.INTERLEAVINGS;
import static io.foreread.cache.Races.check;
import static io.foreread.cache.Races.race;

import io.foreread.cache.Rig;
import io.foreread.cache.base.CacheSettings;
import io.foreread.cache.file.FileVersion;
import java.nio.ByteBuffer;
import java.util.List;
import org.jetbrains.lincheck.Lincheck;
import org.junit.jupiter.api.Tag;
import org.junit.jupiter.api.Test;

@Tag("slow")
class FrameTest {
  /**
   * One frame that goes from block to block, as eviction would take it; its byte names its block.
   */
  private static final class OneFrame extends DemandLoad {
    final FrameIndex index;
    final Frame frame = new Frame(ByteBuffer.allocate(1), 0);
    final FileVersion version;
    volatile int loaded;

    /** Lincheck takes the index's constructor for an endless loop, so one index is used again. */
    OneFrame(FrameIndex index, FileVersion version) {
      this.index = index;
      this.version = version;
      index.remove(version, 1);
      index.remove(version, 2);
      load(1);
    }

    void load(int block) {
      index.remove(frame);
      frame.assign(version, block, this);
      index.add(frame);
      loaded = block;
      frame.publish();
    }

    void evictFor(int block) {
      if (frame.tryHold()) {
        load(block);
      }
    }

    /** Returns what a hit would copy, or zero for a miss. */
    int read(int block) {
      Frame found = index.peek(version, block);
      if (found == null || !found.tryPin(version, block)) {
        return 0;
      }
      int copied = loaded;
      found.unpin();
      return copied;
    }
  }

  private static FileVersion version() {
    return new Rig(1, Rig.settings(64, CacheSettings.NEVER, List.of()), 1).version(0);
  }

  @Test
  void evictionNeverChangesAFrameUnderACopy() {
    FileVersion version = version();
    var index = new FrameIndex(1);
    Lincheck.runConcurrentTest(
        INTERLEAVINGS,
        () -> {
          var ram = new OneFrame(index, version);
          int[] seen = new int[2];
          race(() -> seen[0] = ram.read(1), () -> seen[1] = ram.read(2), () -> ram.evictFor(2));
          check(seen[0] != 2 && seen[1] != 1 && !ram.frame.isBusy());
        });
  }

  @Test
  void aReadThatBeginsAfterAnInvalidationMisses() {
    FileVersion version = version();
    var index = new FrameIndex(1);
    Lincheck.runConcurrentTest(
        INTERLEAVINGS,
        () -> {
          var ram = new OneFrame(index, version);
          int[] seen = new int[1];
          race(
              () -> {
                ram.index.remove(version, 1);
                seen[0] = ram.read(1);
              },
              () -> ram.read(1),
              () -> ram.evictFor(2));
          check(seen[0] == 0);
        });
  }
}
