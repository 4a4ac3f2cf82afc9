package io.foreread.agent.jdk;

import java.io.FileDescriptor;
import java.io.IOException;
import java.lang.ref.Reference;

/**
 * Has the kernel read into its page cache, and waits for pages.
 *
 * <p>Nothing here maps a file. {@code mmap} may ask an NFS server, and {@code munmap} may write
 * back to a FUSE daemon, while the kernel holds the lock on the process's addresses, which the
 * start of every thread needs.
 */
public final class PageCache {
  /** One call fetches no more than the mount's read-ahead window, which is this much by default. */
  private static final int WINDOW = 128 << 10;

  private static final int BAD_ADDRESS = 14;

  public static final int PAGE = Jdk.MEMORY.pageSize(Jdk.UNSAFE);

  private static final long SINK_ADDRESS = Jdk.MEMORY.allocate(Jdk.UNSAFE, 1);

  private PageCache() {}

  /**
   * Asks for a range of at most the mount's read-ahead, and waits for its first page. JDK 17 has no
   * {@code posix_fadvise}, so this is a read into no buffer: the kernel requests all the pages, and
   * then fails to copy the first. The others do not count as used, and a mount that would not keep
   * them is not asked.
   */
  public static void askFor(FileDescriptor fd, long position, long length) {
    try {
      // The failure's exception costs as much as the request, so of a lone page one byte is really
      // read.
      boolean lone = position % PAGE + length <= PAGE;
      Jdk.CHANNEL.pread(fd, lone ? SINK_ADDRESS : 0, lone ? 1 : (int) length, position);
    } catch (IOException expected) {
      // A real error shows when the caller waits for the last page.
    } finally {
      Reference.reachabilityFence(fd);
    }
  }

  /**
   * Asks for addresses that the program has mapped, without waiting. It does no harm if they no
   * longer are.
   */
  public static void askForMapped(long address, long length) {
    try {
      for (long at = address & -PAGE, end = address + length; at < end; at += WINDOW) {
        Jdk.PAGES.willNeed(at, Math.min(WINDOW, end - at));
      }
    } catch (IOException unmapped) {
      // Then nobody needs them.
    }
  }

  /**
   * Waits until the page at an address is there, and tells whether it came. Touching it could crash
   * the program if the file were cut or unmapped, so the kernel is made to: it is told that the
   * page holds the name of an extended attribute to look up. That changes nothing and takes no
   * descriptor.
   *
   * @param anyFile one in {@code /proc}, which has no attributes and no server
   */
  public static boolean awaitMapped(long address, OwnFile anyFile) {
    try {
      Jdk.NATIVES.extendedAttribute(anyFile.number(), address & -PAGE, 0, 0);
      return true;
    } catch (Exception unixException) {
      return Jdk.SYSTEM.errorOf(unixException) != BAD_ADDRESS;
    }
  }
}
