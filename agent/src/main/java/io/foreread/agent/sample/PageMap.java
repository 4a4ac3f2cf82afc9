package io.foreread.agent.sample;

import static java.util.Objects.requireNonNull;

import io.foreread.agent.jdk.NativeMemory;
import io.foreread.agent.jdk.OwnFile;
import io.foreread.agent.jdk.PageCache;
import java.io.IOException;
import java.nio.ByteBuffer;
import java.nio.ByteOrder;
import java.util.List;
import org.jspecify.annotations.Nullable;

/**
 * Finds the windows of mapped files that have been touched, in {@code /proc/self/pagemap}. Unlike
 * {@code mincore}, it tells the truth about a file that belongs to another user.
 */
final class PageMap {
  private static final int WINDOW = MappedFile.WINDOW;
  private static final int PAGE = PageCache.PAGE;

  /** One read covers this many bytes. */
  private static final int STEP = 16 << 20;

  /** So many windows in a row are a sequential pass. */
  private static final int PASS_WINDOWS = 8;

  final @Nullable OwnFile file;

  private final ByteBuffer buffer;
  private final PageFinder finder;
  private final Touches touches;

  private final long[] pages = new long[STEP / PAGE];
  private int next;

  /** Room for one read. */
  static ByteBuffer newBuffer() {
    return NativeMemory.allocate(STEP / PAGE * Long.BYTES).order(ByteOrder.nativeOrder());
  }

  PageMap(ProcReader proc, ByteBuffer buffer, PageFinder finder, Touches touches) {
    this.file = proc.open("/proc/self/pagemap");
    this.buffer = buffer;
    this.finder = finder;
    this.touches = touches;
  }

  boolean isReadable() {
    return file != null && read(0, PAGE) > 0;
  }

  /** Looks at the next stretches of the slow files, going round them all in time. */
  void sweep(List<MappedFiles.Entry> entries, int steps, long now) {
    for (long left = (long) STEP * steps, visited = 0; left > 0 && visited < entries.size(); ) {
      MappedFiles.Entry entry = entries.get(next % entries.size());
      // A small file costs a call too.
      left -= Math.max(STEP / 64, step(entry, now));
      if (entry.region >= entry.file.regions.size()) {
        entry.region = 0;
        entry.address = 0;
        next = (next + 1) % entries.size();
        visited++;
      }
    }
  }

  /** Looks just ahead of a sequential pass, which cannot wait for its turn. */
  void follow(MappedFiles.Entry entry, int steps, long now) {
    for (int step = 0; entry.frontier >= 0 && step < steps; step++) {
      long from = entry.frontier;
      entry.frontier = -1;
      for (MappedFile.Region region : entry.file.regions) {
        long address = region.start() + from - region.offset();
        if (address >= region.start() && address < region.end()) {
          look(entry, region, address, STEP, now);
        }
      }
      if (entry.frontier < from + STEP / 2) {
        return;
      }
    }
  }

  /** Looks at the next stretch of a file, and returns how long that was. */
  private long step(MappedFiles.Entry entry, long now) {
    List<MappedFile.Region> regions = entry.file.regions;
    if (entry.region >= regions.size() || !entry.isSlow()) {
      entry.region = regions.size();
      return 0;
    }
    MappedFile.Region region = regions.get(entry.region);
    long from = Math.max(entry.address, region.start());
    long first =
        from < region.end() ? finder.firstPresent(requireNonNull(file), from, region.end()) : from;
    // After a long gap there is probably only a little.
    int most = first - from > STEP / 16 ? STEP / 64 : STEP;
    from = Math.max(from, first & -WINDOW);
    long length = first < region.end() ? look(entry, region, from, most, now) : 0;
    entry.address = from + length;
    entry.region += length == 0 || entry.address >= region.end() ? 1 : 0;
    return length;
  }

  /**
   * Reports the windows that have appeared in one step from an address, and returns the bytes
   * covered.
   */
  private long look(
      MappedFiles.Entry entry, MappedFile.Region region, long address, int most, long now) {
    int count = read(address, Math.min(most - address % WINDOW, region.end() - address));
    long shift = region.offset() - region.start();
    long runStart = -1;
    long runEnd = -1;
    for (int page = 0; page < count; ) {
      long window = (address + (long) page * PAGE) & -WINDOW;
      int present = 0;
      long lowest = 0;
      for (int end = (int) Math.min(count, (window + WINDOW - address) / PAGE);
          page < end;
          page++) {
        // The top bit says that a page is there.
        if (pages[page] < 0 && present++ == 0) {
          lowest = address + (long) page * PAGE;
        }
      }
      if (entry.file.appears(window + shift + WINDOW - 1, present > 0)) {
        touches.add(entry, 0, window + shift, present == 1 ? lowest + shift : -1, 0, now);
        runStart = window - runEnd <= WINDOW && runStart >= 0 ? runStart : window;
        runEnd = window + WINDOW;
        entry.frontier =
            runEnd - runStart >= PASS_WINDOWS * WINDOW ? runEnd + shift : entry.frontier;
      }
    }
    return (long) count * PAGE;
  }

  private int read(long address, long bytes) {
    try {
      buffer.clear().limit((int) (bytes / PAGE) * Long.BYTES);
      int count =
          Math.max(0, requireNonNull(file).read(buffer, address / PAGE * Long.BYTES)) / Long.BYTES;
      buffer.clear().asLongBuffer().get(pages, 0, count);
      return count;
    } catch (IOException e) {
      return 0;
    }
  }
}
