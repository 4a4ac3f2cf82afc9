package io.foreread.agent.sample;

import com.google.errorprone.annotations.concurrent.GuardedBy;
import io.foreread.agent.jdk.OwnFile;
import io.foreread.agent.jdk.PageCache;
import io.foreread.agent.jdk.SystemCalls;
import io.foreread.cache.file.Descriptor;
import io.foreread.cache.file.Stamp;
import java.nio.ByteBuffer;
import java.util.BitSet;
import java.util.List;

/** A file that the program has mapped, reached through the program's own addresses. */
final class MappedFile implements Descriptor {
  /**
   * At a fault the kernel maps all cached pages of such a window of addresses. One is known by its
   * last byte.
   */
  static final int WINDOW = 64 << 10;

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

  private final String path;
  private final Stamp stamp;

  /** Any file in {@code /proc}, for {@link PageCache#awaitMapped}. */
  private final OwnFile procFile;

  private final SystemCalls calls;

  MappedFile(String path, Stamp stamp, OwnFile procFile, SystemCalls calls) {
    this.calls = calls;
    this.procFile = procFile;
    this.path = path;
    this.stamp = stamp;
  }

  /** Notes whether the window at a position is there, and tells whether it has just appeared. */
  synchronized boolean appears(long position, boolean there) {
    int window = (int) (position / WINDOW % MAX_WINDOWS);
    boolean before = present.get(window);
    if (before != there) {
      present.set(window, there);
    }
    return there && !before;
  }

  synchronized boolean isPresent(long position) {
    return present.get((int) (position / WINDOW % MAX_WINDOWS));
  }

  @Override
  public boolean askFor(long position, long length) {
    for (Region region : regions) {
      long from = Math.max(position, region.offset);
      long to = Math.min(position + length, region.offset + region.end - region.start);
      if (from < to) {
        // It fails if the region is gone, which is no fault of the file's.
        PageCache.askForMapped(region.start + from - region.offset, to - from);
      }
    }
    return true;
  }

  /**
   * Paging out changes no bytes, so it is harmless even if the addresses have become another
   * mapping's.
   */
  @Override
  public void discardPages(long from, long to) {
    int pageOut = 21;
    for (Region region : regions) {
      long start = Math.max(from, region.offset);
      long end = Math.min(to, region.offset + region.end - region.start);
      if (start < end && calls.arePossible()) {
        calls.make(
            SystemCalls.Call.MADVISE, region.start + start - region.offset, end - start, pageOut);
      }
    }
  }

  /** Only waits for the page; the buffer gets nothing. */
  @Override
  public int read(ByteBuffer into, long position) {
    for (Region region : regions) {
      if (position >= region.offset && position - region.offset < region.end - region.start) {
        if (!PageCache.awaitMapped(region.start + position - region.offset, procFile)) {
          return -1;
        }
        appears(position + (~(region.start + position - region.offset) & (WINDOW - 1)), true);
        return 1;
      }
    }
    return -1;
  }

  @Override
  public boolean asksAtOnce() {
    return true;
  }

  @Override
  public String path() {
    return path;
  }

  @Override
  public boolean isForeign() {
    return true;
  }

  @Override
  public boolean leavesTraces() {
    return true;
  }

  @Override
  public boolean isReadable() {
    return true;
  }

  @Override
  public Stamp stamp() {
    return stamp;
  }

  @Override
  public boolean hasStamp(Stamp other) {
    return false;
  }
}
