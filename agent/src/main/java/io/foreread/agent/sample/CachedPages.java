package io.foreread.agent.sample;

import io.foreread.agent.jdk.PageCache;
import io.foreread.cache.KernelReads;
import java.io.FileDescriptor;
import org.jspecify.annotations.Nullable;

/**
 * Finds the reads of native code that fell between two samples, by the pages that they left in the
 * page cache. The JDK can ask about only one page at a time, so a search is made only when it costs
 * little beside the waiting that has been seen. It finds nothing in a file that this user may not
 * write.
 */
final class CachedPages {
  private static final long NANOS_PER_PAGE = 2_000;

  /**
   * The waiting that pays for a search, as a multiple of its cost; and for the last, which may hold
   * up the exit.
   */
  private static final int DUTY = 100;

  private static final int LAST_DUTY = 30;
  private static final long LONGEST_NANOS = 500_000_000;

  /** A mapping keeps the file busy, so each lasts for only some milliseconds. */
  private static final long WINDOW = 16 << 20;

  /** So many cached pages in a row were not left by single reads. */
  private static final int RUN_PAGES = 16;

  /**
   * Other processes leave pages too, so no more than this many are believed for each read that was
   * seen.
   */
  private static final int PAGES_PER_SAMPLE = 8;

  private final NativeFile file;
  private final KernelReads reads;
  private final long size;

  private long waited;
  private long believable;

  CachedPages(NativeFile file, KernelReads reads) {
    this.file = file;
    this.reads = reads;
    this.size = file.stamp().size();
  }

  private long cost() {
    return size / PageCache.PAGE * NANOS_PER_PAGE;
  }

  /** Takes in a sample. */
  void sawWaiting(long nanos) {
    waited += nanos;
    believable += PAGES_PER_SAMPLE;
  }

  void searchIfDue() {
    if (waited > DUTY * Math.max(cost(), LONGEST_NANOS / DUTY) && isWorthALastSearch()) {
      search(null);
    }
  }

  boolean isWorthALastSearch() {
    return cost() < LONGEST_NANOS && waited > LAST_DUTY * cost() && !reads.isFilled();
  }

  /** As the process ends, by when native code has usually closed the file. */
  void searchAtExit() {
    FileDescriptor own = isWorthALastSearch() ? file.openForGood() : null;
    if (own != null) {
      search(own);
    }
  }

  private void search(@Nullable FileDescriptor own) {
    for (long start = 0; start < size && believable > 0; start += WINDOW) {
      FileDescriptor fd = own != null ? own : file.descriptor();
      long length = Math.min(WINDOW, size - start);
      long address = fd == null ? 0 : PageCache.mapToLook(fd, start, length);
      if (address == 0) {
        return;
      }
      try {
        searchWindow(address, start, length);
      } finally {
        PageCache.unmap(address, length);
      }
    }
    waited = 0;
    believable = 0;
  }

  private void searchWindow(long address, long start, long length) {
    int page = PageCache.PAGE;
    long run = (long) RUN_PAGES * page;
    for (long at = 0; at < length; at += page) {
      if (!PageCache.holds(address + at, page)) {
        continue;
      }
      if (at + run <= length && PageCache.holds(address + at, run)) {
        at += run - page;
      } else if (reads.found(start + at, Math.min(page, length - at))) {
        believable--;
      }
    }
  }
}
