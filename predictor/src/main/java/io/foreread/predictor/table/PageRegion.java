package io.foreread.predictor.table;

import java.util.Arrays;

/**
 * The entries of half a gibibyte of a file, sorted by place. An insertion so moves 64 KiB at most.
 */
final class PageRegion {
  static final int GROUPS = 1 << 14;

  /** What it takes on the heap beside its entries. */
  static final int BYTES = 96;

  int[] entries = new int[2];
  int size;

  /** The index of a group's entry, or of the first after it. */
  int indexOf(int place) {
    int found = Arrays.binarySearch(entries, 0, size, PageEntry.of(place, 0, 0, 0, 0));
    return found >= 0 ? found : -found - 1;
  }

  /** Whether sorted entries all lie behind its own. */
  boolean isFollowedBy(int[] more, int count) {
    int last = size == 0 ? -1 : PageEntry.placeOf(entries[size - 1]);
    for (int at = 0; at < count; last = PageEntry.placeOf(more[at++])) {
      if (PageEntry.placeOf(more[at]) <= last) {
        return false;
      }
    }
    return true;
  }

  long bytes() {
    return BYTES + (long) entries.length * Integer.BYTES;
  }
}
