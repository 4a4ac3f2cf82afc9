package io.foreread.agent.jdk;

import static java.nio.charset.StandardCharsets.ISO_8859_1;

import java.io.FileDescriptor;
import java.io.IOException;
import java.nio.ByteBuffer;
import java.nio.file.Path;

/** What the kernel says about a descriptor. Asking touches neither its file system nor any hook. */
public final class FdInfo {
  private static final int ENOUGH_BYTES = 512;
  private static final String FLAGS = "flags:\t";

  private FdInfo() {}

  /** Whether the kernel lists an exclusive lock on the whole file, taken through the descriptor. */
  public static boolean showsExclusiveLock(FileDescriptor fd) {
    return hasExclusiveLock(of(fd)) && fd.valid();
  }

  /** Whether the kernel could be asked, which takes a free descriptor, and lists no such lock. */
  public static boolean showsNoExclusiveLock(FileDescriptor fd) {
    String text = of(fd);
    return !text.isEmpty() && !hasExclusiveLock(text);
  }

  private static boolean hasExclusiveLock(String text) {
    // lock: 1: POSIX  ADVISORY  WRITE 4711 fe:00:1234 0 EOF
    return text.contains(" WRITE ") && text.contains(" 0 EOF");
  }

  /**
   * Whether it has a lock that lasts for as long as anything uses it, as those of {@code flock} do.
   */
  public static boolean showsLockOfItsOwn(FileDescriptor fd) {
    String text = of(fd);
    return text.contains(" FLOCK ") || text.contains(" OFDLCK ");
  }

  /** Whether it was opened with {@code O_DIRECT}, or that cannot be told. */
  public static boolean mayBeDirect(FileDescriptor fd) {
    String text = of(fd);
    int from = text.indexOf(FLAGS);
    return from < 0
        || (Integer.parseInt(text, from + FLAGS.length(), text.indexOf('\n', from), 8)
                & OpenFlags.DIRECT)
            != 0;
  }

  /** Empty if it cannot be read. */
  private static String of(FileDescriptor fd) {
    long address = Jdk.MEMORY.allocate(Jdk.UNSAFE, ENOUGH_BYTES);
    OwnFile info = OwnFile.open(Path.of("/proc/self/fdinfo/" + Jdk.DESCRIPTOR.numberOf(fd)));
    try {
      ByteBuffer into = Jdk.MEMORY.wrap(address, ENOUGH_BYTES);
      byte[] text = new byte[info == null ? 0 : Math.max(0, info.read(into, 0))];
      into.get(0, text);
      return new String(text, ISO_8859_1);
    } catch (IOException closedMeanwhile) {
      return "";
    } finally {
      Jdk.MEMORY.free(Jdk.UNSAFE, address);
      if (info != null) {
        info.close();
      }
    }
  }
}
