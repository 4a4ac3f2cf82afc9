package io.foreread.disks.store;

import java.io.IOException;

/**
 * Moves the hot blocks out of a segment that is about to be reused. They keep their order, which is
 * that of their first reads, so a chain still comes back in few reads.
 */
final class HotBlockMover {
  /** Heat fades once in this many turns of the log, so no scan is long enough to matter much. */
  private static final int TURNS_PER_COOLING = 8;

  private final OpenedStore store;
  private final SlotIndex index;
  private final int slots;
  private long cooled;

  HotBlockMover(OpenedStore store) {
    this.store = store;
    this.index = store.index();
    this.slots = store.layout().slots();
  }

  /**
   * Ages a segment that has become the oldest, and returns how many of its blocks are still hot.
   */
  int cool(int segment) {
    int count = store.segments().count();
    boolean crowded = index.hot() > (long) count * slots * 3 / 4;
    if (crowded || cooled++ / count % TURNS_PER_COOLING == TURNS_PER_COOLING - 1) {
      for (int slot = segment * slots; slot < (segment + 1) * slots; slot++) {
        index.warm(slot, crowded ? -(index.heat(slot) + 1) / 2 : -1);
      }
    }
    return store.segments().hot(segment);
  }

  void moveFrom(int segment, BlockLog log) throws IOException {
    for (int slot = segment * slots; slot < (segment + 1) * slots && log.room() > 1; slot++) {
      if (index.heat(slot) > 0) {
        log.move(slot, index.tag(slot), index.heat(slot));
      }
    }
  }
}
