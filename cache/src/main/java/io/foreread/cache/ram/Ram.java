package io.foreread.cache.ram;

import io.foreread.cache.base.CacheSettings;
import io.foreread.cache.base.Counters;
import io.foreread.cache.file.FileVersion;
import io.foreread.disks.device.LogicalClock;
import io.foreread.predictor.hint.HintLists;
import java.nio.ByteBuffer;
import java.util.function.IntFunction;
import org.jspecify.annotations.Nullable;

/** The blocks in RAM: an index to find them and a policy to make room for them. */
public final class Ram {
  public final FrameIndex index;
  public final Replacement replacement;
  private final Counters counters;

  public Ram(
      CacheSettings settings,
      HintLists hints,
      LogicalClock clock,
      Counters counters,
      IntFunction<ByteBuffer> memory) {
    this.index = new FrameIndex(settings.memory().frames());
    this.replacement = new Replacement(settings, index, hints, clock, counters, memory);
    this.counters = counters;
  }

  /** The pinned frame of a block that is loaded, or null. Takes no lock. */
  public @Nullable Frame pin(FileVersion version, long block) {
    Frame frame = index.peek(version, block);
    return frame != null && frame.tryPin(version, block) ? frame : null;
  }

  /**
   * Puts a frame for a block in the index before it is loaded, so that other reads share the load
   * and a write can call it off. Returns null if the block is there already or there is no room.
   */
  public @Nullable Frame claim(
      FileVersion version, long block, Load load, double worth, long distance) {
    Frame frame = replacement.take(version, block, load, worth, distance);
    if (frame != null && !index.add(frame)) {
      replacement.release(frame);
      return null;
    }
    return frame;
  }

  /** Ends a claim, and tells whether the block was loaded and can now be read. */
  public boolean settle(Frame frame) {
    boolean loaded = frame.length() > 0 && frame.isIndexed();
    if (loaded) {
      counters.fetched.add(frame.cause(), 1);
      frame.publish();
    } else {
      replacement.release(frame);
    }
    return loaded;
  }

  public boolean invalidate(FileVersion version, long block) {
    Frame frame = index.remove(version, block);
    if (frame != null) {
      replacement.reclaim(frame);
    }
    return frame != null;
  }
}
