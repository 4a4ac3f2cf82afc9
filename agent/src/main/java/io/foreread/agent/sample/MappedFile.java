package io.foreread.agent.sample;

import com.google.errorprone.annotations.concurrent.GuardedBy;
import io.foreread.agent.jdk.Jdk;
import io.foreread.agent.jdk.SystemCalls;
import io.foreread.cache.file.FileAttributes;
import java.nio.ByteBuffer;
import java.util.BitSet;
import java.util.List;
import java.util.function.LongBinaryOperator;

/**
 * A file that the program has mapped, reached through the program's own addresses. No advice that
 * is given here changes a byte, so it is harmless even if those have become another mapping's.
 */
final class MappedFile extends ForeignFile {
  /**
   * At a fault the kernel maps all cached pages of such a window of addresses. One is known by its
   * last byte.
   */
  static final int WINDOW = 64 << 10;

  static final int PAGE = Jdk.MEMORY.pageSize(Jdk.MEMORY.unsafe());

  /** A file's windows are told apart up to a terabyte, which takes two megabytes. */
  private static final int MAX_WINDOWS = 1 << 24;

  /** Addresses that show the file from an offset on. */
  record Region(long start, long end, long offset) {}

  /** Sorted by address. They may have been unmapped since they were listed. */
  volatile List<Region> regions = List.of();

  /**
   * The windows of the file that were there when they were last looked at, or that the agent has
   * touched.
   */
  @GuardedBy("this")
  private final BitSet present = new BitSet();

  MappedFile(String path, FileAttributes attributes, SystemCalls calls) {
    super(path, attributes, calls);
  }

  /** Notes whether the window at a position is there, and tells whether it has just appeared. */
  synchronized boolean appears(long position, boolean there) {
    boolean before = isPresent(position);
    present.set((int) (position / WINDOW % MAX_WINDOWS), there);
    return there && !before;
  }

  synchronized boolean isPresent(long position) {
    return present.get((int) (position / WINDOW % MAX_WINDOWS));
  }

  /** A range that is not mapped is no fault of the file's. */
  @Override
  public boolean willNeed(long position, long length) {
    int willNeed = 3;
    forEachPart(
        position,
        position + length,
        (address, bytes) -> calls.make(SystemCalls.Call.MADVISE, address, bytes, willNeed));
    return true;
  }

  @Override
  public void discardPages(long from, long to) {
    int pageOut = 21;
    forEachPart(
        from,
        to,
        (address, bytes) -> calls.make(SystemCalls.Call.MADVISE, address, bytes, pageOut));
  }

  /** Only waits for the pages; the buffer gets nothing. */
  @Override
  public int read(ByteBuffer into, long position) {
    int length = into.remaining();
    into.position(into.limit());
    appears(position + length - 1, true);
    return forEachPart(position, position + length, this::populate) ? length : -1;
  }

  /**
   * Before Linux 5.14 a futex call that wakes nobody has the kernel read a word. Its result says
   * nothing.
   */
  private long populate(long address, long bytes) {
    int populateRead = 22;
    int compareAndRequeue = 132;
    if (SystemCalls.isLinux(5, 14)) {
      return calls.make(SystemCalls.Call.MADVISE, address, bytes, populateRead);
    }
    long last = (address + bytes - 1) & -PAGE;
    return Math.max(0, calls.make(SystemCalls.Call.FUTEX, last, compareAndRequeue, 0, 0, address));
  }

  /**
   * Makes a call for the addresses of each mapped part of a range, and tells whether all have given
   * zero.
   */
  private boolean forEachPart(long from, long to, LongBinaryOperator call) {
    boolean all = calls.arePossible();
    for (Region region : all ? regions : List.<Region>of()) {
      long start = Math.max(from & -PAGE, region.offset);
      long end = Math.min(to, region.offset + region.end - region.start);
      all &=
          start >= end || call.applyAsLong(region.start + start - region.offset, end - start) == 0;
    }
    return all;
  }

  @Override
  public boolean leavesTraces() {
    return true;
  }
}
