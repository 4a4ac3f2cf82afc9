package io.foreread.agent.sample;

import io.foreread.agent.jdk.PageCache;
import io.foreread.cache.KernelReads;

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

  /** The file is mapped while a search is likely, since its descriptor may be closed by then. */
  private long address;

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
    if (address == 0
        && cost() < LONGEST_NANOS
        && waited > LAST_DUTY * cost()
        && !reads.isFilled()) {
      address = file.mapToLook();
    }
    if (waited > DUTY * Math.max(cost(), LONGEST_NANOS / DUTY)) {
      search();
    }
  }

  void close() {
    if (waited > LAST_DUTY * cost() / 4) {
      search();
    }
    if (address != 0) {
      PageCache.unmap(address, size);
      address = 0;
    }
  }

  private void search() {
    int page = PageCache.PAGE;
    long run = (long) RUN_PAGES * page;
    for (long at = 0;
        address != 0 && at < size && believable > 0 && !reads.isFilled();
        at += page) {
      if (!PageCache.holds(address + at, page)) {
        continue;
      }
      if (at + run <= size && PageCache.holds(address + at, run)) {
        at += run - page;
      } else if (reads.found(at, Math.min(page, size - at))) {
        believable--;
      }
    }
    waited = 0;
    believable = 0;
  }
}
