package io.foreread.agent.sample;

import io.foreread.agent.host.MapsLine;
import io.foreread.predictor.forecast.BlockKey;
import java.util.List;
import java.util.Map;
import java.util.TreeMap;

/**
 * Turns off the kernel's reading around each page fault, for mapped copies where it does harm. If
 * the faults are scattered over more than memory holds, nearly all that it reads is evicted unread,
 * and pushes out pages that would have been read. It is turned on again where the faults come in
 * order. Only the sampler's thread uses it.
 */
final class ReadAround {
  private static final int WINDOW = MappedFile.WINDOW;

  /** What the kernel reads for a major fault by default. Many disks are set to more. */
  private static final long BYTES_PER_FAULT = 128 << 10;

  /** A mapping is judged by at least so many windows. */
  private static final int ENOUGH_WINDOWS = 32;

  /** A run of this many is a scan, which page by page could be slower than at the origin. */
  private static final int SCAN_WINDOWS = 8;

  /** After a scan, a mapping is left alone for so many lists, which is a minute. */
  private static final int LISTS_AFTER_SCAN = 60;

  private static final int RECENT_WINDOWS = 1024;

  /** Stands for {@code madvise}. */
  interface Kernel {
    void readAround(MapsLine mapping, boolean on);
  }

  private static final class Mapping {
    final MapsLine line;
    boolean off;

    /**
     * The windows that have faulted since it was last judged, and those that a run went on into.
     */
    int windows;

    int inRuns;
    int listsToWait;

    Mapping(MapsLine line) {
      this.line = line;
    }
  }

  private final Kernel kernel;
  private final long room;
  private final int page;

  /** Windows of addresses that have faulted lately, and the length of the run that ends in each. */
  private final long[] recent = new long[RECENT_WINDOWS];

  private final int[] runs = new int[RECENT_WINDOWS];
  private TreeMap<Long, Mapping> mappings = new TreeMap<>();
  private boolean anyOff;

  /** What major faults have read since they last paused. */
  private long inflow;

  /** Since the last list. */
  private long majorFaults;

  private long windows;

  /** {@code room} is what the page cache can hold, and {@code page} the size of a page. */
  ReadAround(Kernel kernel, long room, int page) {
    this.kernel = kernel;
    this.room = room;
    this.page = page;
  }

  /** Whether it needs to hear of each fault. */
  boolean isWatching() {
    return anyOff || (inflow > room && !mappings.isEmpty());
  }

  void majorFaults(long count) {
    majorFaults += count;
    inflow += count * BYTES_PER_FAULT;
  }

  /** Says that major faults have paused, so what the program reads fits in memory. */
  void paused() {
    inflow = 0;
  }

  void faulted(long address) {
    Map.Entry<Long, Mapping> below = mappings.floorEntry(address);
    long window = address / WINDOW;
    if (below == null || address >= below.getValue().line.end() || runTo(window) > 0) {
      return;
    }
    // A run enters a window at its edge, whichever way it goes.
    long within = address % WINDOW;
    int before =
        Math.max(
            within < page ? runTo(window - 1) : 0, within >= WINDOW - page ? runTo(window + 1) : 0);
    recent[slotOf(window)] = window;
    runs[slotOf(window)] = Math.min(SCAN_WINDOWS, before + 1);
    Mapping mapping = below.getValue();
    windows++;
    mapping.windows++;
    mapping.inRuns += before > 0 ? 1 : 0;
    if (before + 1 >= SCAN_WINDOWS) {
      mapping.listsToWait = LISTS_AFTER_SCAN;
    }
  }

  private int runTo(long window) {
    return recent[slotOf(window)] == window ? runs[slotOf(window)] : 0;
  }

  private static int slotOf(long window) {
    return (int) BlockKey.mix(window) & (RECENT_WINDOWS - 1);
  }

  /**
   * Takes in the mapped copies, and judges them. The list must be fresh, since other mappings may
   * take their addresses.
   */
  void listed(List<MapsLine> copies) {
    // A scan of large folios looks scattered too, but few of its faults are major.
    boolean harmful = inflow > room && 4 * majorFaults > windows;
    var now = new TreeMap<Long, Mapping>();
    anyOff = false;
    for (MapsLine line : copies) {
      Mapping known = mappings.get(line.start());
      Mapping mapping = known != null && known.line.isSameMapping(line) ? known : new Mapping(line);
      judge(mapping, harmful);
      anyOff |= mapping.off;
      now.put(line.start(), mapping);
    }
    mappings = now;
    majorFaults = 0;
    windows = 0;
  }

  /** Off for reads of up to about two pages, and on again from about five. */
  private void judge(Mapping mapping, boolean harmful) {
    if (mapping.listsToWait > 0) {
      mapping.listsToWait--;
      turnOn(mapping);
    } else if (mapping.windows < ENOUGH_WINDOWS) {
      return;
    } else if (4 * mapping.inRuns > mapping.windows) {
      turnOn(mapping);
    } else if (harmful && 8 * mapping.inRuns < mapping.windows) {
      // Even if it is off: the program may have mapped the same range anew.
      kernel.readAround(mapping.line, false);
      mapping.off = true;
    }
    mapping.windows = 0;
    mapping.inRuns = 0;
  }

  private void turnOn(Mapping mapping) {
    if (mapping.off) {
      kernel.readAround(mapping.line, true);
      mapping.off = false;
    }
  }

  /** Turns it on everywhere, since no scan would be noticed any more. */
  void close() {
    for (Mapping mapping : mappings.values()) {
      turnOn(mapping);
    }
    anyOff = false;
  }
}
