package io.foreread.simulator;

import static org.assertj.core.api.Assertions.assertThat;

import io.foreread.cache.base.CacheSettings;
import io.foreread.cache.base.Controls;
import io.foreread.cache.base.MemoryPlan;
import io.foreread.disks.store.Placement;
import io.foreread.predictor.table.TableSettings;
import io.foreread.trace.Event;
import java.nio.file.Path;
import java.util.List;
import java.util.Random;
import java.util.stream.IntStream;
import java.util.stream.LongStream;

/** Sets up the shipped cache on modelled devices, and plays it reads of whole blocks. */
final class Lab {
  static final int BLOCK = 16 << 10;

  /** The bits of a block's number from here up name its file. */
  static final int FILE_SHIFT = 40;

  private int frames = 4096;
  private int directories;
  private long diskSize = 1L << 30;
  private long kernelBytes;
  private boolean fill;
  private Placement placement = Placement.STRIPED;
  private DeviceType directoryType = DeviceType.SSD;

  Lab frames(int count) {
    frames = count;
    return this;
  }

  Lab directories(int count, DeviceType type) {
    directories = count;
    directoryType = type;
    return this;
  }

  Lab diskSize(long bytes) {
    diskSize = bytes;
    return this;
  }

  Lab behindAPageCache() {
    kernelBytes = 1L << 30;
    return this;
  }

  Lab byFile() {
    placement = Placement.BY_FILE;
    return this;
  }

  Lab filling(long bytes) {
    fill = true;
    diskSize = bytes;
    return this;
  }

  Foreread on(DeviceType origin) {
    MemoryPlan plan =
        MemoryPlan.divide(256 << 20, 1 << 30, BLOCK, directories, diskSize, 0).withFrames(frames);
    List<Path> paths = IntStream.range(0, directories).mapToObj(at -> Path.of("" + at)).toList();
    return new Foreread(
        new CacheSettings(
            BLOCK,
            plan,
            CacheSettings.NEVER,
            true,
            new Controls(true, fill, true),
            TableSettings.DEFAULTS,
            paths,
            diskSize,
            placement),
        origin,
        directoryType,
        kernelBytes);
  }

  /** Distinct blocks below a bound, in an order that only the seed explains. */
  static long[] shuffled(int count, int bound, int seed) {
    return new Random(seed).longs(0, bound).distinct().limit(count).toArray();
  }

  static Event read(long block, long fileBlocks) {
    var event = new Event();
    event.path = "/" + (block >> FILE_SHIFT);
    event.fileSize = fileBlocks * BLOCK;
    event.offset = block % (1L << FILE_SHIFT) * BLOCK;
    event.length = BLOCK;
    return event;
  }

  static void disclose(Foreread cache, long... blocks) {
    assertThat(LongStream.of(blocks)).allMatch(block -> cache.disclose(read(block, 1 << 30)));
  }

  /** Returns the figures of these reads alone. */
  static Part play(Policy policy, long... blocks) {
    return play(policy, 1 << 30, 50_000, blocks);
  }

  static Part play(Policy policy, long fileBlocks, long thinkNanos, long[] blocks) {
    Result before = policy.result();
    for (long block : blocks) {
      policy.play(read(block, fileBlocks), thinkNanos);
    }
    Result after = policy.result();
    return new Part(
        after.misses() - before.misses(),
        after.prefetched() - before.prefetched(),
        (after.originBytes() - before.originBytes()) / BLOCK,
        after.stallNanos() - before.stallNanos(),
        after.elapsedNanos() - before.elapsedNanos());
  }

  record Part(long misses, long prefetched, long fromOrigin, long stallNanos, long elapsedNanos) {}
}
