package io.foreread.cache.plan;

import static org.assertj.core.api.Assertions.assertThat;

import io.foreread.cache.Rig;
import io.foreread.cache.base.CacheSettings;
import io.foreread.cache.base.Cause;
import io.foreread.cache.file.FileTable;
import io.foreread.cache.file.FileVersion;
import io.foreread.cache.file.Lender;
import io.foreread.disks.queue.Device;
import io.foreread.disks.queue.LogicalClock;
import io.foreread.predictor.forecast.Forecast;
import io.foreread.predictor.forecast.Reference;
import io.foreread.predictor.hint.HintLists;
import io.foreread.predictor.table.SuccessorTable;
import io.foreread.predictor.table.TableMemory;
import java.nio.ByteBuffer;
import java.util.ArrayList;
import java.util.List;
import java.util.Random;
import java.util.stream.LongStream;
import org.junit.jupiter.api.Test;
import org.junit.jupiter.api.Timeout;

/** The planner with no RAM cache at all: references go in, and a list records what comes out. */
class PlannerTest {
  private final CacheSettings settings = Rig.settings(1024, CacheSettings.NEVER, List.of());
  private final Rig origins = new Rig(1, settings, 40_000);
  private final String path = origins.file(0).path;
  private final SuccessorTable table =
      new SuccessorTable(
          settings.table(), Rig.BLOCK, TableMemory.of(1 << 20), ByteBuffer::allocate);
  private final HintLists hints = new HintLists(Rig.BLOCK, 100);
  private final List<Long> fetched = new ArrayList<>();

  private final class Recording implements PrefetchTarget, PrefetchTarget.Batch {
    private long located;

    @Override
    public int capacity() {
      return 1024;
    }

    @Override
    public int spare() {
      return capacity() - fetched.size();
    }

    @Override
    public Presence presenceOf(FileVersion version, long block, int parts) {
      return fetched.contains(block) ? Presence.HELD : Presence.ABSENT;
    }

    @Override
    public Batch begin(Cause cause) {
      return this;
    }

    @Override
    public Device locate(FileVersion version, long block, int parts) {
      located = block;
      return version.file.volume.device;
    }

    @Override
    public int coalescedBlocks() {
      return 0;
    }

    @Override
    public boolean add(double worth, long distance, double ticks, Forecast forecast) {
      return fetched.add(located);
    }

    @Override
    public boolean addNext(double worth, Forecast forecast) {
      return fetched.add(++located);
    }

    @Override
    public void prefetch() {}

    @Override
    public long capacityBytes() {
      return (long) capacity() * Rig.BLOCK;
    }

    @Override
    public long fetchNext(
        FileVersion version, long from, long to, long most, Cause cause, Completion completion) {
      return from;
    }

    @Override
    public void fetchThrough(Lender lender) {}
  }

  private Planner planner() {
    var clock = new LogicalClock();
    FileTable files = Rig.emptyFileTable(settings, origins.scheduler, origins, clock);
    Lender lender = files.open(origins.file(0).stamp(), origins.file(0).new Handle(), true);
    files.admit(lender, 1);
    lender.file.freshness.current(lender.descriptor);
    var ownFiles = Rig.ownFiles(files, origins, origins.scheduler);
    fetched.clear();
    var targets = new Targets(new Recording());
    targets.serveFrom(new Recording());
    return new Planner(
        settings, table, hints, targets, files, ownFiles, name -> true, clock, origins.scheduler);
  }

  /** Returns how many of the blocks had been fetched by the time that they were read. */
  private int foreseen(Planner planner, LongStream blocks) {
    int foreseen = 0;
    for (long block : blocks.toArray()) {
      boolean held = fetched.contains(block);
      foreseen += held ? 1 : 0;
      planner.observe(
          1,
          path,
          block * Rig.BLOCK,
          Rig.BLOCK,
          block,
          block,
          1,
          held ? Reference.Found.AT_HAND : Reference.Found.MISSING);
    }
    return foreseen;
  }

  private static LongStream scattered() {
    return new Random(7).longs(0, 40_000).distinct().limit(300);
  }

  @Test
  void itLearnsAnOrderAndPrefetchesItNextTime() {
    assertThat(foreseen(planner(), scattered())).isLessThan(5);

    assertThat(foreseen(planner(), scattered())).isGreaterThan(290);
    assertThat(fetched).hasSizeLessThan(320);
    assertThat(origins.file(0).reads).isZero();
  }

  @Test
  void itRunsAheadOfAScan() {
    assertThat(foreseen(planner(), LongStream.range(0, 1000))).isGreaterThan(990);
  }

  @Test
  @Timeout(value = 60, threadMode = Timeout.ThreadMode.SEPARATE_THREAD)
  void housekeepingLeavesItToTheReaders() {
    Planner planner = planner();
    planner.disclose(1, path, 50 * Rig.BLOCK, Rig.BLOCK);
    planner.acquire(1);

    planner.tick(0);

    assertThat(hints.pending()).isOne();
    assertThat(fetched).containsExactly(50L);
  }
}
