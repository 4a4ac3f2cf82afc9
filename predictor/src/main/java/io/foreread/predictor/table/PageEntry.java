package io.foreread.predictor.table;

/**
 * One int that stands for a group of eight pages in {@link HotPages}. docs/formats.md specifies it.
 *
 * <pre>
 * 0 | place in the region (14) | pages that were read (8) | heat (3) | uses (2) | lateness (4)
 * </pre>
 *
 * <p>Uses count since heat was last given out. Lateness is the logarithm of how many groups a run
 * had read before this one.
 */
final class PageEntry {
  static final int MAX_HEAT = 7;
  static final int MAX_LATENESS = 15;

  private static final int PLACE_SHIFT = 17;
  private static final int PAGES_SHIFT = 9;
  private static final int HEAT_SHIFT = 6;
  private static final int USES_SHIFT = 4;

  private PageEntry() {}

  static int of(int place, int pages, int heat, int uses, int lateness) {
    return place << PLACE_SHIFT
        | pages << PAGES_SHIFT
        | heat << HEAT_SHIFT
        | uses << USES_SHIFT
        | lateness;
  }

  static int placeOf(int entry) {
    return entry >>> PLACE_SHIFT;
  }

  static int pagesOf(int entry) {
    return entry >>> PAGES_SHIFT & 0xFF;
  }

  static int heatOf(int entry) {
    return entry >>> HEAT_SHIFT & MAX_HEAT;
  }

  static int usesOf(int entry) {
    return entry >>> USES_SHIFT & 3;
  }

  static int latenessOf(int entry) {
    return entry & MAX_LATENESS;
  }

  /**
   * Higher for the hotter, and then for the earlier. It is zero for pages that only this run has
   * read.
   */
  static int rankOf(int entry) {
    int heat = Math.min(MAX_HEAT, heatOf(entry) + usesOf(entry));
    return heatOf(entry) == 0 ? 0 : heat * (MAX_LATENESS + 1) + MAX_LATENESS - latenessOf(entry);
  }

  /** As a later run takes it in. */
  static int loaded(int entry) {
    return heatOf(entry) == 0 ? entry | 1 << HEAT_SHIFT : entry;
  }

  /** All that two entries of one place say. The first may be zero. */
  static int joined(int one, int other, int lateness) {
    int heat = Math.max(heatOf(one), heatOf(other));
    int uses = Math.max(usesOf(one), usesOf(other));
    return of(placeOf(other), pagesOf(one | other), heat, uses, lateness);
  }

  /** What was used gains heat. The rest loses half of it, and is zero with the last. */
  static int aged(int entry) {
    int heat =
        usesOf(entry) == 0 ? heatOf(entry) / 2 : Math.min(MAX_HEAT, heatOf(entry) + usesOf(entry));
    return heat == 0 ? 0 : of(placeOf(entry), pagesOf(entry), heat, 0, latenessOf(entry));
  }
}
