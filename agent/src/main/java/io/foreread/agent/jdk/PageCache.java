package io.foreread.agent.jdk;

import static java.util.Objects.requireNonNull;

import java.io.Closeable;
import java.io.FileDescriptor;
import java.io.IOException;
import java.lang.ref.Reference;

/**
 * Asks the kernel to read ahead. JDK 17 has no {@code posix_fadvise}, so this is {@code madvise} on
 * a mapping that is never touched and lasts only for the call. It leaves locks and offsets alone.
 */
public final class PageCache {
  /** One call fetches no more than the mount's read-ahead window, which is this much by default. */
  private static final int WINDOW = 128 << 10;

  private static final int READ_ONLY = 0;
  public static final int PAGE = Jdk.MEMORY.pageSize(Jdk.UNSAFE);
  private static final Class<?> CHANNEL =
      requireNonNull(Class.forName(Object.class.getModule(), "sun.nio.ch.FileChannelImpl"));
  private static final long CHANNELS_DESCRIPTOR = Jdk.MEMORY.fieldOffset(Jdk.UNSAFE, CHANNEL, "fd");

  private PageCache() {}

  /** Tells whether the file could be mapped, which one without a page cache cannot. */
  public static boolean askFor(FileDescriptor fd, long position, long length) {
    long start = position & -PAGE;
    long span = position + length - start;
    try {
      long address = map(fd, start, span);
      try {
        return askForMapped(address, span);
      } finally {
        Jdk.CHANNEL.unmap(address, span);
      }
    } catch (IOException | InstantiationException | OutOfMemoryError noMappingOrNoAddresses) {
      return false;
    } finally {
      Reference.reachabilityFence(fd);
    }
  }

  /** The same for addresses that are mapped already. It does no harm if they no longer are. */
  public static boolean askForMapped(long address, long length) {
    try {
      for (long at = address & -PAGE, end = address + length; at < end; at += WINDOW) {
        Jdk.PAGES.willNeed(at, Math.min(WINDOW, end - at));
      }
      return true;
    } catch (IOException unmapped) {
      return false;
    }
  }

  /** Maps a range, only to ask about its pages. Returns zero if it cannot. */
  public static long mapToLook(FileDescriptor fd, long start, long size) {
    try {
      return map(fd, start, size);
    } catch (IOException | InstantiationException | OutOfMemoryError noMappingOrNoAddresses) {
      return 0;
    }
  }

  public static void unmap(long address, long size) {
    Jdk.CHANNEL.unmap(address, size);
  }

  /**
   * Whether all of a mapped range is cached. Of a file that this user may not write, the kernel
   * always says so.
   */
  public static boolean holds(long address, long length) {
    try {
      return Jdk.PAGES.isLoaded(address, length, (length + PAGE - 1) / PAGE);
    } catch (IOException unmapped) {
      return false;
    }
  }

  private static long map(FileDescriptor fd, long start, long span)
      throws IOException, InstantiationException {
    if (!Originals.mapTakesChannel) {
      return Jdk.CHANNEL.mapFile(fd, READ_ONLY, start, span, false);
    }
    // The native method reads only this field, and a real channel would close the descriptor one
    // day.
    Object holder = Jdk.MEMORY.blank(Jdk.UNSAFE, CHANNEL);
    Jdk.MEMORY.setField(Jdk.UNSAFE, holder, CHANNELS_DESCRIPTOR, fd);
    return Jdk.CHANNEL.mapChannel((Closeable) holder, READ_ONLY, start, span, false);
  }

  /**
   * Waits until the page at an address is there. The kernel reads it, into a pipe, so that a file
   * that has been cut or unmapped gives an error and not a crash.
   */
  public static void awaitMapped(long address) throws IOException {
    long ends = Jdk.CHANNEL.pipe(false);
    var reading = new FileDescriptor();
    var writing = new FileDescriptor();
    Jdk.DESCRIPTOR.setNumber(reading, (int) (ends >>> 32));
    Jdk.DESCRIPTOR.setNumber(writing, (int) ends);
    try {
      Jdk.CHANNEL.write(writing, address, 1);
    } finally {
      Jdk.DESCRIPTOR.close(reading);
      Jdk.DESCRIPTOR.close(writing);
    }
  }
}
