package io.foreread.agent.sample;

import io.foreread.agent.intercept.MappedCopies;
import io.foreread.cache.base.PageCacheBudget;
import io.foreread.disks.device.DeviceModel;
import io.foreread.disks.device.Timeouts;

/**
 * Turns off the kernel's reading around each page fault in the mapped copies while that does harm.
 * If faults are scattered over more than memory holds, nearly all that it reads is evicted unread,
 * and pushes out pages that would have been read. It is turned on again for a while when the {@link
 * FaultLog} shows faults in order. Only the sampler's thread uses it.
 */
final class ReadAround {
  /** A scattered fault outweighs so many in order, so longer reads than this count as a scan. */
  private static final int SCATTERED_WEIGHT = 4;

  /** A scan is taken for certain after so many pages. */
  private static final int SCAN_PAGES = 256;

  private final MappedCopies copies;
  private final FaultLog log;
  private final PageCacheBudget room;

  /** The page of each thread's latest fault. Threads whose numbers collide share an entry. */
  private final long[] latestPages = new long[SCAN_PAGES];

  private int pagesInOrder;
  private long scannedAt = System.nanoTime() - Timeouts.NO_PROGRESS;
  private boolean isOff;

  ReadAround(MappedCopies copies, FaultLog log, PageCacheBudget room) {
    this.copies = copies;
    this.log = log;
    this.room = room;
  }

  void faulted(int thread, long address) {
    if (isOff && copies.contains(address)) {
      long page = address / MappedFile.PAGE;
      boolean inOrder = Math.abs(page - latestPages[thread % latestPages.length]) <= 1;
      latestPages[thread % latestPages.length] = page;
      pagesInOrder = Math.max(0, pagesInOrder + (inOrder ? 1 : -SCATTERED_WEIGHT));
      scannedAt = pagesInOrder > SCAN_PAGES ? System.nanoTime() : scannedAt;
    }
  }

  /**
   * Called while major faults go on, with their count since the start. Without the fault log no
   * scan would be noticed, so reading around then stays on.
   */
  void update(long now, long faults) {
    boolean overflows = faults * DeviceModel.USUAL_REQUEST_BYTES > room.bytes();
    boolean harms = overflows && now - scannedAt > Timeouts.NO_PROGRESS;
    if (harms) {
      log.keepUp(now, false);
    }
    isOff = harms && log.threads() > 0;
    pagesInOrder = isOff ? pagesInOrder : 0;
    copies.adviseRandom(isOff);
  }
}
