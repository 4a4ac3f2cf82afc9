package io.foreread.disks.store;

import java.io.IOException;
import java.util.ArrayList;
import java.util.HashSet;
import java.util.LinkedHashMap;
import java.util.Map;
import java.util.Set;

/**
 * Moves the hot blocks out of a segment that is about to be reused. They are rewritten along their
 * most likely paths, so that a chain comes back in one read (Grimsrud, section III-F).
 */
final class HotBlockMover {
  /** Heat fades once in this many turns of the log, so no scan is long enough to matter much. */
  private static final int TURNS_PER_COOLING = 8;

  /** A chain is given up after this many blocks in a row that lie in other directories. */
  private static final int MAX_GAP = 32;

  private final OpenedStore store;
  private final SlotIndex index;
  private final LikelyPaths paths;
  private final int slots;
  private long backgroundOpens;

  HotBlockMover(OpenedStore store, LikelyPaths paths) {
    this.store = store;
    this.index = store.index();
    this.paths = paths;
    this.slots = store.layout().slots();
  }

  /**
   * Ages a segment that has become the oldest, and returns how many of its blocks are still hot.
   */
  int cool(int segment) {
    int count = store.segments().count();
    boolean crowded = index.hot() > (long) count * slots * 3 / 4;
    if (crowded || backgroundOpens++ / count % TURNS_PER_COOLING == TURNS_PER_COOLING - 1) {
      for (int slot = segment * slots; slot < (segment + 1) * slots; slot++) {
        index.warm(slot, crowded ? -(index.heat(slot) + 1) / 2 : -1);
      }
    }
    return store.segments().hot(segment);
  }

  void moveFrom(int segment, BlockLog log) throws IOException {
    var hot = new LinkedHashMap<Long, StoredBlock>();
    for (int slot = segment * slots; slot < (segment + 1) * slots; slot++) {
      StoredBlock name = index.heat(slot) > 0 ? store.nameIn(slot) : null;
      if (name != null) {
        hot.put(name.tag(), name);
      }
    }
    var heads = new LinkedHashMap<>(hot);
    for (StoredBlock name : hot.values()) {
      StoredBlock next = paths.after(name);
      if (next != null) {
        heads.remove(next.tag());
      }
    }
    // What no head leads to is on a cycle.
    var starts = new ArrayList<>(heads.values());
    starts.addAll(hot.values());
    var moved = new HashSet<Long>();
    for (StoredBlock start : starts) {
      moveChain(start, hot, moved, log);
    }
  }

  /** A chain takes along its blocks from other segments, while that leaves room for this one's. */
  private void moveChain(
      StoredBlock start, Map<Long, StoredBlock> waiting, Set<Long> moved, BlockLog log)
      throws IOException {
    int gap = 0;
    for (StoredBlock name = start;
        name != null && gap < MAX_GAP && log.room() > 1;
        name = paths.after(name)) {
      long tag = name.tag();
      int slot = index.find(tag);
      if (slot == SlotIndex.ABSENT) {
        gap++;
        continue;
      }
      boolean own = waiting.remove(tag) != null;
      boolean fits = own || log.room() - waiting.size() > slots / 4;
      if (!fits || index.heat(slot) == 0 || log.isWriting(slot) || !moved.add(tag)) {
        return;
      }
      log.move(slot, tag, index.heat(slot));
      gap = 0;
    }
  }
}
