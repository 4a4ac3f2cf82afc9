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
import org.junit.jupiter.params.ParameterizedTest;
import org.junit.jupiter.params.provider.ValueSource;

@Tag("slow")
class FrameIndexTest {
  private static final Load LOAD = new DemandLoad();

  private final FileVersion version =
      new Rig(1, Rig.settings(64, CacheSettings.NEVER, List.of()), 1).version(0);

  /** Lincheck takes the index's constructor for an endless loop, so one index is used again. */
  private final FrameIndex index = new FrameIndex(1);

  private Frame add(long block) {
    var frame = new Frame(ByteBuffer.allocate(1), 0);
    frame.assign(version, block, LOAD);
    index.add(frame);
    return frame;
  }

  private long blockInTheBucketOfBlockZero() {
    Frame zero = add(0);
    for (long block = 1; ; block++) {
      boolean collides = add(block).nextInBucket() == zero;
      index.remove(version, block);
      if (collides) {
        index.remove(zero);
        return block;
      }
    }
  }

  @ParameterizedTest
  @ValueSource(booleans = {false, true})
  void aFrameThatIsReusedWhileAWriteRemovesItLeavesBothChainsWhole(boolean atHeadOfChain) {
    long neighbour = blockInTheBucketOfBlockZero();
    Lincheck.runConcurrentTest(
        INTERLEAVINGS,
        () -> {
          Frame first = add(atHeadOfChain ? neighbour : 0);
          Frame second = add(atHeadOfChain ? 0 : neighbour);
          Frame reused = atHeadOfChain ? second : first;
          Frame staying = atHeadOfChain ? first : second;
          Frame elsewhere = add(1);
          race(
              () -> index.remove(version, 0),
              () -> {
                index.remove(reused);
                reused.assign(version, 2, LOAD);
                index.add(reused);
              });
          check(index.remove(version, 0) == null);
          check(index.remove(version, neighbour) == staying);
          check(index.remove(version, 1) == elsewhere);
          check(index.remove(version, 2) == reused);
        });
  }
}
