package io.foreread.predictor.table;

import static java.util.Objects.requireNonNull;

import io.foreread.predictor.forecast.Parts;
import io.foreread.predictor.forecast.Reference;
import java.util.ArrayList;
import java.util.Arrays;
import java.util.HashMap;
import java.util.Iterator;
import java.util.List;
import java.util.Map;
import java.util.TreeMap;
import org.jspecify.annotations.Nullable;

/**
 * Which pages of which files the program reads, in this run and earlier ones, and how steadily.
 *
 * <p>An entry is one int for a group of eight pages: the group's place in its region, which of the
 * pages were read, their heat, and how often they have been used since heat was last given out. A
 * region keeps its entries sorted, so those of any range lie side by side. Its monitor guards all
 * of it.
 */
public final class HotPages {
  public static final int PAGE = 4096;
  public static final int MAX_HEAT = 7;

  private static final int GROUP = 8 * PAGE;
  private static final int PLACE_SHIFT = 17;
  private static final int PAGES_SHIFT = 9;
  private static final int HEAT_SHIFT = 6;
  private static final int USES_SHIFT = 4;
  private static final int MAX_USES = 2;

  /** Half a gigabyte, so that an insertion moves 64 KiB at most. */
  static final int GROUPS_IN_REGION = 1 << 14;

  /** What a region and a file take on the heap beside their entries and their path. */
  private static final int REGION_BYTES = 96;

  private static final int FILE_BYTES = 128;

  /** Pages that lie together. {@code reads} is how many separate reads they stand for. */
  public record Piece(long from, long to, int reads) {}

  private static final class Region {
    int[] entries = new int[2];
    int size;
    boolean changed;
    boolean saving;

    /** The index of a group's entry, or of the first after it. */
    int indexOf(int place) {
      int found = Arrays.binarySearch(entries, 0, size, place << PLACE_SHIFT);
      return found >= 0 ? found : -found - 1;
    }
  }

  private final Map<String, TreeMap<Long, Region>> files = new HashMap<>();
  private final long budget;
  private final long[] pagesOfHeat = new long[MAX_HEAT + 1];
  private long bytes;
  private long entries;
  private long usedEntries;
  private long refusals;
  private long changes;

  private volatile double knownShare;
  private volatile double missedShare;
  private volatile double surprisingShare;
  private int samples;

  /** {@code budget} is the most heap to take. */
  HotPages(long budget) {
    this.budget = budget;
  }

  /** The share of the latest first reads that were of pages which an earlier run read too. */
  public double knownShare() {
    return knownShare;
  }

  /** The share that were, and had to wait all the same. */
  public double missedShare() {
    return missedShare;
  }

  /** The share that were not, and had to wait. */
  public double surprisingShare() {
    return surprisingShare;
  }

  public synchronized boolean knows(String path) {
    return files.containsKey(path);
  }

  /** The bytes of all the pages with at least some heat. */
  public synchronized long bytesOf(int leastHeat) {
    long pages = 0;
    for (int heat = leastHeat; heat <= MAX_HEAT; heat++) {
      pages += pagesOfHeat[heat];
    }
    return pages * PAGE;
  }

  synchronized long bytes() {
    return bytes;
  }

  synchronized long changes() {
    return changes;
  }

  /** Takes in a read. */
  public synchronized void note(Reference read) {
    long end = read.offset + read.length;
    boolean again = read.found == Reference.Found.AGAIN;
    boolean known = false;
    for (long group = read.offset / GROUP; group * GROUP < end; group++) {
      int pages = Parts.of(read.offset, read.length, group, GROUP);
      int before =
          add(read.path, group, pages << PAGES_SHIFT | (again ? MAX_USES : 1) << USES_SHIFT, true);
      known |= heatOf(before) > 0 && (pagesOf(before) & pages) != 0;
    }
    if (!again && read.found != Reference.Found.SAME_BLOCK) {
      samples = Math.min(samples + 1, 31);
      knownShare += ((known ? 1 : 0) - knownShare) / (samples + 1);
      boolean missed = read.found == Reference.Found.MISSING;
      missedShare += ((known && missed ? 1 : 0) - missedShare) / (samples + 1);
      surprisingShare += ((!known && missed ? 1 : 0) - surprisingShare) / (samples + 1);
    }
    if (refusals > entries / 4) {
      age();
    }
  }

  /** Takes a whole range as read, where the reads themselves cannot be seen. */
  public synchronized void presume(String path, long from, long to) {
    for (long group = from / GROUP; group * GROUP < to; group++) {
      add(path, group, 0xFF << PAGES_SHIFT | 1 << USES_SHIFT, true);
    }
  }

  /** Adds a saved entry. Merging twice changes nothing. */
  synchronized void merge(String path, long region, int entry) {
    int facts = entry & ((1 << PLACE_SHIFT) - 1);
    add(
        path,
        region * GROUPS_IN_REGION + (entry >>> PLACE_SHIFT) % GROUPS_IN_REGION,
        heatOf(entry) == 0 ? facts | 1 << HEAT_SHIFT : facts,
        false);
  }

  /** Returns the group's entry as it was, or zero. */
  private int add(String path, long group, int facts, boolean learned) {
    Region region = regionOf(path, group / GROUPS_IN_REGION);
    int place = (int) (group % GROUPS_IN_REGION);
    int at = region == null ? 0 : region.indexOf(place);
    boolean found =
        region != null && at < region.size && region.entries[at] >>> PLACE_SHIFT == place;
    if (region == null || (!found && !insert(region, at))) {
      refusals += learned ? 1 : 0;
      return 0;
    }
    int before = found ? region.entries[at] : 0;
    int after =
        entryOf(
            place,
            pagesOf(before | facts),
            Math.max(heatOf(before), heatOf(facts)),
            Math.max(usesOf(before), usesOf(facts)));
    region.entries[at] = after;
    count(before, -1);
    count(after, 1);
    if (learned && after != before) {
      region.changed = true;
      changes++;
    }
    return before;
  }

  private @Nullable Region regionOf(String path, long number) {
    TreeMap<Long, Region> regions = files.get(path);
    Region region = regions == null ? null : regions.get(number);
    if (region == null && take(REGION_BYTES + (regions == null ? FILE_BYTES + path.length() : 0))) {
      if (regions == null) {
        regions = new TreeMap<>();
        files.put(path, regions);
      }
      region = new Region();
      regions.put(number, region);
    }
    return region;
  }

  private boolean insert(Region region, int at) {
    if (region.size == region.entries.length) {
      int more = Math.max(2, region.size / 4);
      if (!take((long) more * Integer.BYTES)) {
        return false;
      }
      region.entries = Arrays.copyOf(region.entries, region.size + more);
    }
    System.arraycopy(region.entries, at, region.entries, at + 1, region.size++ - at);
    return true;
  }

  private boolean take(long more) {
    boolean fits = bytes + more <= budget;
    bytes += fits ? more : 0;
    return fits;
  }

  private void count(int entry, int sign) {
    if (entry != 0) {
      entries += sign;
      usedEntries += usesOf(entry) > 0 ? sign : 0;
      pagesOfHeat[heatOf(entry)] += (long) sign * Integer.bitCount(pagesOf(entry));
    }
  }

  /** Ends a period of use, unless so little was read in it that it says nothing about the rest. */
  public synchronized void ageIfUsed() {
    if (4 * usedEntries > entries) {
      age();
    }
  }

  /** What was used gains heat. The rest loses half of it, and is forgotten with the last. */
  private void age() {
    refusals = 0;
    bytes = 0;
    for (var file = files.entrySet().iterator(); file.hasNext(); ) {
      Map.Entry<String, TreeMap<Long, Region>> named = file.next();
      for (Iterator<Region> each = named.getValue().values().iterator(); each.hasNext(); ) {
        Region region = each.next();
        age(region);
        if (region.size == 0) {
          each.remove();
        } else {
          bytes += REGION_BYTES + (long) region.entries.length * Integer.BYTES;
        }
      }
      if (named.getValue().isEmpty()) {
        file.remove();
      } else {
        bytes += FILE_BYTES + named.getKey().length();
      }
    }
  }

  private void age(Region region) {
    int kept = 0;
    for (int at = 0; at < region.size; at++) {
      int entry = region.entries[at];
      int heat =
          usesOf(entry) == 0
              ? heatOf(entry) / 2
              : Math.min(MAX_HEAT, heatOf(entry) + usesOf(entry));
      count(entry, -1);
      if (heat > 0) {
        region.entries[kept] = entryOf(entry >>> PLACE_SHIFT, pagesOf(entry), heat, 0);
        count(region.entries[kept++], 1);
      }
    }
    if (kept < region.size) {
      region.size = kept;
      region.entries = Arrays.copyOf(region.entries, kept);
    }
  }

  /**
   * The first pages from a position on whose heat lies in a range, with those that follow closely;
   * null if there are none.
   *
   * @param gap the most bytes of other pages that the piece may have between two
   * @param longest about how long it may get
   */
  public synchronized @Nullable Piece next(
      String path, long position, int leastHeat, int mostHeat, long gap, long longest) {
    TreeMap<Long, Region> regions = files.get(path);
    long first = position / GROUP;
    long from = -1;
    long to = -1;
    int reads = 0;
    for (Map.Entry<Long, Region> each =
            regions == null ? null : regions.ceilingEntry(first / GROUPS_IN_REGION);
        each != null;
        each = requireNonNull(regions).higherEntry(each.getKey())) {
      Region region = each.getValue();
      long base = each.getKey() * GROUPS_IN_REGION;
      for (int at = region.indexOf((int) Math.max(0, first - base)); at < region.size; at++) {
        int entry = region.entries[at];
        long start = (base + (entry >>> PLACE_SHIFT)) * GROUP;
        for (int pages = heatOf(entry) < leastHeat || heatOf(entry) > mostHeat ? 0 : pagesOf(entry);
            pages != 0;
            pages &= pages - 1) {
          long page = start + (long) Integer.numberOfTrailingZeros(pages) * PAGE;
          if (from >= 0 && (page - to > gap || page - from >= longest)) {
            return new Piece(from, to, reads);
          }
          if (page >= position) {
            reads += page == to ? 0 : 1;
            from = from < 0 ? page : from;
            to = page + PAGE;
          }
        }
      }
    }
    return from < 0 ? null : new Piece(from, to, reads);
  }

  synchronized void move(String from, String to) {
    for (String path : new ArrayList<>(files.keySet())) {
      String moved =
          path.equals(from) || path.startsWith(from + "/")
              ? to + path.substring(from.length())
              : path;
      if (!files.containsKey(moved)) {
        TreeMap<Long, Region> regions = requireNonNull(files.remove(path));
        for (Region region : regions.values()) {
          region.changed = true;
        }
        files.put(moved, regions);
        changes++;
      }
    }
  }

  synchronized List<String> paths() {
    return new ArrayList<>(files.keySet());
  }

  /** The number of a file's first region after another, or a negative one. */
  synchronized long regionAfter(String path, long number) {
    TreeMap<Long, Region> regions = files.get(path);
    Long next = regions == null ? null : regions.higherKey(number);
    return next == null ? -1 : next;
  }

  /** A region's entries, for saving. They count as unsaved until {@link #saved}. */
  synchronized int[] copy(String path, long number, boolean onlyUnsaved) {
    TreeMap<Long, Region> regions = files.get(path);
    Region region = regions == null ? null : regions.get(number);
    if (region == null) {
      return new int[0];
    }
    region.saving |= region.changed;
    region.changed = false;
    return Arrays.copyOf(region.entries, onlyUnsaved && !region.saving ? 0 : region.size);
  }

  synchronized void saved() {
    for (TreeMap<Long, Region> regions : files.values()) {
      for (Region region : regions.values()) {
        region.saving = false;
      }
    }
  }

  private static int entryOf(int place, int pages, int heat, int uses) {
    return place << PLACE_SHIFT | pages << PAGES_SHIFT | heat << HEAT_SHIFT | uses << USES_SHIFT;
  }

  static int pagesOf(int entry) {
    return entry >>> PAGES_SHIFT & 0xFF;
  }

  private static int heatOf(int entry) {
    return entry >>> HEAT_SHIFT & MAX_HEAT;
  }

  private static int usesOf(int entry) {
    return entry >>> USES_SHIFT & 3;
  }
}
