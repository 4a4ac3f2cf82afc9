package io.foreread.cache;

import org.jspecify.annotations.Nullable;

/** The blocks in RAM: an index to find them and a policy to make room for them. */
final class Ram {
  final FrameIndex index;
  final Replacement replacement;

  Ram(FrameIndex index, Replacement replacement) {
    this.index = index;
    this.replacement = replacement;
  }

  /** The pinned frame of a block that is loaded, or null. Takes no lock. */
  @Nullable Frame pin(FileVersion version, long block) {
    Frame frame = index.peek(version, block);
    return frame != null && frame.tryPin(version, block) ? frame : null;
  }

  /**
   * Puts a frame for a block in the index before it is loaded, so that other readers share the
   * fetch and a write can call it off. Returns null if the block is there already or there is no
   * room.
   */
  @Nullable Frame claim(FileVersion version, long block, Fetch fetch, double worth, long distance) {
    Frame frame = replacement.take(version, block, fetch, worth, distance);
    if (frame == null) {
      return null;
    }
    frame.assign(version, block, fetch, fetch.cause);
    if (index.add(frame, version)) {
      return frame;
    }
    replacement.giveBack(frame);
    return null;
  }

  /** Makes sure that no later lookup finds what is, or is being, loaded for a block. */
  boolean invalidate(FileVersion version, long block) {
    Frame frame = index.remove(version, block);
    if (frame != null) {
      replacement.reclaim(frame);
    }
    return frame != null;
  }
}
