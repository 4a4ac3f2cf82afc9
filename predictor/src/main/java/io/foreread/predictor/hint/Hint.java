package io.foreread.predictor.hint;

import io.foreread.predictor.forecast.BlockKey;
import io.foreread.predictor.forecast.Parts;
import org.jspecify.annotations.Nullable;

/** One disclosed range of blocks, and its place in a list. Guarded by {@link HintLists}. */
final class Hint {
  final HintList list;
  final long serial;
  final String path;
  final long first;

  /** The block after the last one disclosed, which for a whole file is beyond any file's end. */
  final long end;

  /** What it takes of its first and its last block. */
  int firstParts = Parts.ALL;

  int lastParts = Parts.ALL;

  /** The file's length in blocks, or -1 until someone has looked. */
  long fileBlocks = -1;

  /** How many blocks the list discloses before this hint. */
  long start;

  @Nullable Hint next;

  Hint(HintList list, long serial, String path, long first, long end) {
    this.list = list;
    this.serial = serial;
    this.path = path;
    this.first = first;
    this.end = end;
  }

  /** The blocks worth fetching. A file of unknown length is taken to be small. */
  long blocks() {
    if (fileBlocks >= 0) {
      return Math.max(0, Math.min(end, fileBlocks) - first);
    }
    return end > BlockKey.MAX_BLOCK ? 1 : end - first;
  }
}
