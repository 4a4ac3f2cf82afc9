package io.foreread.predictor.table;

import static io.foreread.predictor.table.PageEntry.heatOf;
import static io.foreread.predictor.table.PageEntry.latenessOf;
import static io.foreread.predictor.table.PageEntry.pagesOf;
import static io.foreread.predictor.table.PageEntry.placeOf;
import static io.foreread.predictor.table.PageEntry.rankOf;
import static io.foreread.predictor.table.PageEntry.usesOf;
import static java.util.Objects.requireNonNull;

import io.foreread.predictor.forecast.Parts;
import io.foreread.predictor.forecast.Reference;
import java.util.ArrayList;
import java.util.Arrays;
import java.util.HashMap;
import java.util.Iterator;
import java.util.List;
import java.util.Map;
import java.util.NavigableMap;
import java.util.TreeMap;
import org.jspecify.annotations.Nullable;

/**
 * Which pages of which files the program reads, in this run and earlier ones, how steadily and how
 * early: the hot set. Each group of eight pages that has any takes one {@link PageEntry}. Its
 * monitor guards all of it.
 */
public final class HotPages {
  public static final int PAGE = 4096;

  /**
   * Pages that earlier runs have read rank from one to below this: the hotter and the earlier, the
   * higher.
   */
  public static final int RANKS = (PageEntry.MAX_HEAT + 1) * (PageEntry.MAX_LATENESS + 1);

  private static final int GROUP = 8 * PAGE;

  /** What a file takes on the heap beside its regions and its path. */
  private static final int FILE_BYTES = 128;

  /** Pages that lie together. {@code reads} is how many separate reads they stand for. */
  public record Piece(long from, long to, int reads) {}

  public final Familiarity familiarity = new Familiarity();

  private final Map<String, TreeMap<Long, PageRegion>> files = new HashMap<>();

  private final long budget;
  private final long[] pagesOfRank = new long[RANKS];
  private long bytes;
  private long entries;
  private long usedEntries;
  private long firstUses;
  private long refusals;
  private long changes;
  private boolean mayGrow = true;

  /** {@code budget} is the most heap to take. */
  HotPages(long budget) {
    this.budget = budget;
  }

  public synchronized boolean knows(String path) {
    return files.containsKey(path);
  }

  /** The bytes of all the pages from a rank up. */
  public synchronized long bytesFrom(int leastRank) {
    long pages = 0;
    for (int rank = leastRank; rank < RANKS; rank++) {
      pages += pagesOfRank[rank];
    }
    return pages * PAGE;
  }

  /** The bytes of a file's known pages. */
  public synchronized long bytesOf(String path) {
    long pages = 0;
    for (PageRegion region : regionsOf(path).values()) {
      for (int at = 0; at < region.size; at++) {
        pages += Integer.bitCount(pagesOf(region.entries[at]));
      }
    }
    return pages * PAGE;
  }

  synchronized void allowGrowth(boolean allowed) {
    mayGrow = allowed;
  }

  synchronized void forget(String path) {
    TreeMap<Long, PageRegion> file = files.remove(path);
    if (file == null) {
      return;
    }
    bytes -= FILE_BYTES + path.length();
    for (PageRegion region : file.values()) {
      bytes -= region.bytes();
      for (int at = 0; at < region.size; at++) {
        count(region.entries[at], -1);
      }
    }
    changes++;
  }

  synchronized long bytes() {
    return bytes;
  }

  synchronized long changes() {
    return changes;
  }

  /** Takes in a read, and whether a chain has predicted it. */
  public synchronized void note(Reference read, boolean foreseen) {
    boolean again = read.found() == Reference.Found.AGAIN;
    boolean known = false;
    for (long group = read.offset() / GROUP;
        group * GROUP < read.offset() + read.length();
        group++) {
      int pages = Parts.of(read.offset(), read.length(), group, GROUP);
      int before = use(read.path(), group, pages, again ? 2 : 1);
      known |=
          heatOf(before) > 0
              && (pagesOf(before) & Parts.of(read.offset(), read.length(), group, GROUP)) != 0;
    }

    if (!again && read.found() != Reference.Found.SAME_BLOCK) {
      familiarity.add(known, read.found() == Reference.Found.MISSING, foreseen);
    }
    if (refusals > entries / 4) {
      age();
    }
  }

  /** Takes a range as read, where the reads themselves have not been reported. */
  public synchronized void presume(String path, long from, long to) {
    for (long group = from / GROUP; group * GROUP < to; group++) {
      use(path, group, Parts.of(from, to - from, group, GROUP), 0);
    }
  }

  /**
   * Returns the group's entry as it was, or zero. Pages that have no uses rank after the read ones.
   */
  private int use(String path, long group, int pages, int uses) {
    PageRegion region =
        mayGrow
            ? regionOf(path, group / PageRegion.GROUPS)
            : regionsOf(path).get(group / PageRegion.GROUPS);
    int at = region == null ? -1 : slotOf(region, (int) (group % PageRegion.GROUPS));
    if (region == null || at < 0) {
      refusals += mayGrow ? 1 : 0;
      return 0;
    }
    int before = region.entries[at];
    int lateness = latenessOf(before);
    if (usesOf(before) == 0) {
      int order = uses == 0 ? Long.SIZE : Long.SIZE - Long.numberOfLeadingZeros(firstUses++ >> 6);
      int now = Math.min(PageEntry.MAX_LATENESS, order);
      lateness = before == 0 ? now : (lateness + now) / 2;
    }
    int read = PageEntry.of((int) (group % PageRegion.GROUPS), pages, 0, Math.max(1, uses), 0);
    int after = PageEntry.joined(before, read, lateness);
    if (after != before) {
      replace(region, at, after);

      changes++;
    }
    return before;
  }

  /** Adds saved entries of one region. Merging twice changes nothing. */
  synchronized void merge(String path, long number, int[] saved, int count) {
    PageRegion region = regionOf(path, number);
    boolean appends = region != null && region.isFollowedBy(saved, count) && grow(region, count);
    for (int index = 0; region != null && index < count; index++) {
      int entry = PageEntry.loaded(saved[index]);
      int at = appends ? region.size++ : slotOf(region, placeOf(entry));
      if (at >= 0) {
        int before = region.entries[at];
        int lateness = Math.min(latenessOf(before), latenessOf(entry));
        replace(region, at, before == 0 ? entry : PageEntry.joined(before, entry, lateness));
      }
    }
  }

  /** Adds what a table of an earlier format knows of one block. */
  void mergeRange(String path, long from, long to, int heat) {
    for (long group = from / GROUP; group * GROUP < to; group++) {
      int pages = Parts.of(from, to - from, group, GROUP);
      int[] entry = {
        PageEntry.of(
            (int) (group % PageRegion.GROUPS), pages, Math.min(PageEntry.MAX_HEAT, heat), 1, 0)
      };
      merge(path, group / PageRegion.GROUPS, entry, 1);
    }
  }

  private NavigableMap<Long, PageRegion> regionsOf(String path) {
    return files.getOrDefault(path, new TreeMap<>());
  }

  private @Nullable PageRegion regionOf(String path, long number) {
    TreeMap<Long, PageRegion> file = files.get(path);
    PageRegion region = file == null ? null : file.get(number);
    if (region == null
        && take(PageRegion.BYTES + (file == null ? FILE_BYTES + path.length() : 0))) {
      if (file == null) {
        file = new TreeMap<>();
        files.put(path, file);
      }
      region = new PageRegion();
      file.put(number, region);
    }
    return region;
  }

  /** The index of a place's entry, which is zero if it is new. Negative if there is no room. */
  private int slotOf(PageRegion region, int place) {
    int at = region.indexOf(place);
    if (at < region.size && placeOf(region.entries[at]) == place) {
      return at;
    }
    if (region.size == region.entries.length && !grow(region, Math.max(2, region.size / 4))) {
      return -1;
    }
    System.arraycopy(region.entries, at, region.entries, at + 1, region.size++ - at);
    region.entries[at] = 0;
    return at;
  }

  private boolean grow(PageRegion region, int more) {
    int length = Math.max(region.entries.length, region.size + more);
    boolean fits = take((long) (length - region.entries.length) * Integer.BYTES);
    region.entries = fits ? Arrays.copyOf(region.entries, length) : region.entries;
    return fits;
  }

  private boolean take(long more) {
    boolean fits = bytes + more <= budget;
    bytes += fits ? more : 0;
    return fits;
  }

  private void replace(PageRegion region, int at, int entry) {
    count(region.entries[at], -1);
    count(entry, 1);
    region.entries[at] = entry;
  }

  private void count(int entry, int sign) {
    if (entry != 0) {
      entries += sign;
      usedEntries += usesOf(entry) > 0 ? sign : 0;
      pagesOfRank[rankOf(entry)] += (long) sign * Integer.bitCount(pagesOf(entry));
    }
  }

  /**
   * Ends a period of use, unless so little was read in it that it says nothing about the rest.
   *
   * @param usedBefore the groups that were read in the period before; zero if that is not known
   * @return the groups that were read in this one, or zero if it goes on
   */
  synchronized int ageIfUsed(long usedBefore) {
    long used = usedEntries;
    long usual = usedBefore > 0 ? Math.min(usedBefore, entries) : entries / 2;
    if (4 * used <= entries || 4 * used < 3 * usual) {
      return 0;
    }
    age();
    return (int) Math.min(Integer.MAX_VALUE, used);
  }

  private void age() {
    refusals = 0;
    bytes = 0;
    for (var all = files.entrySet().iterator(); all.hasNext(); ) {
      var named = all.next();
      TreeMap<Long, PageRegion> file = named.getValue();
      for (Iterator<PageRegion> each = file.values().iterator(); each.hasNext(); ) {
        PageRegion region = each.next();
        age(region);
        if (region.size == 0) {
          each.remove();
        } else {
          bytes += region.bytes();
        }
      }
      if (file.isEmpty()) {
        all.remove();
      } else {
        bytes += FILE_BYTES + named.getKey().length();
      }
    }
  }

  private void age(PageRegion region) {
    int kept = 0;
    for (int at = 0; at < region.size; at++) {
      replace(region, at, PageEntry.aged(region.entries[at]));
      if (region.entries[at] != 0) {
        region.entries[kept++] = region.entries[at];
      }
    }
    if (kept < region.size) {
      region.size = kept;
      region.entries = Arrays.copyOf(region.entries, kept);
    }
  }

  /**
   * The first pages from a position on whose rank is at least one and below another, with those
   * that follow closely and any that adjoin them; null if there are none. Rank zero stands for
   * those that only this run has read, but twice.
   *
   * @param gap the most bytes of other pages that the piece may have between two
   * @param longest about how long it may get
   */
  public synchronized @Nullable Piece next(
      String path, long position, int leastRank, int rankBound, long gap, long longest) {
    NavigableMap<Long, PageRegion> regions = regionsOf(path);
    long first = position / GROUP;
    long from = -1;
    long to = -1;
    int reads = 0;
    for (Map.Entry<Long, PageRegion> each = regions.ceilingEntry(first / PageRegion.GROUPS);
        each != null;
        each = regions.higherEntry(each.getKey())) {
      PageRegion region = each.getValue();
      long base = each.getKey() * PageRegion.GROUPS;
      for (int at = region.indexOf((int) Math.max(0, first - base)); at < region.size; at++) {
        int entry = region.entries[at];
        long start = (base + placeOf(entry)) * GROUP;
        if (from >= 0 && start - to > gap) {
          return new Piece(from, to, reads);
        }
        int rank = rankOf(entry);
        boolean wanted =
            (rank >= leastRank && rank < rankBound)
                || (rank > 0 && start == to && (pagesOf(entry) & 1) != 0);
        for (int pages = wanted ? pagesOf(entry) : 0; pages != 0; pages &= pages - 1) {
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
    for (String path :
        to.startsWith(from + "/") || from.startsWith(to + "/") ? List.<String>of() : paths()) {
      if (path.equals(from) || path.startsWith(from + "/")) {
        String moved = to + path.substring(from.length());
        forget(moved);
        files.put(moved, requireNonNull(files.remove(path)));
        bytes += moved.length() - path.length();
        changes++;
      }
    }
  }

  public synchronized List<String> paths() {
    return new ArrayList<>(files.keySet());
  }

  /** The number of a file's first region after another, or a negative one. */
  synchronized long regionAfter(String path, long number) {
    Long next = regionsOf(path).higherKey(number);
    return next == null ? -1 : next;
  }

  /** A region's entries, for saving. */
  synchronized int[] copy(String path, long number) {
    PageRegion region = regionsOf(path).get(number);
    return region == null ? new int[0] : Arrays.copyOf(region.entries, region.size);
  }
}
