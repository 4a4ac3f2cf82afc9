package io.foreread.agent.jdk;

import static java.nio.charset.StandardCharsets.ISO_8859_1;

import java.io.FileDescriptor;
import java.io.IOException;

/** What the kernel says about a descriptor. Asking touches neither its file system nor any hook. */
public final class FdInfo {
  /** What a kernel does not tell. */
  private static final long UNKNOWN = -1;

  private static final int ENOUGH_BYTES = 512;

  /** Empty if it could not be read. */
  private final String text;

  private FdInfo(String text) {
    this.text = text;
  }

  public static FdInfo of(FileDescriptor fd) {
    FdInfo info = of(Jdk.DESCRIPTOR.numberOf(fd));
    return fd.valid() ? info : new FdInfo("");
  }

  public static FdInfo of(int number) {
    OwnFile info = OwnFile.open("/proc/self/fdinfo/" + number);
    if (info == null) {
      return new FdInfo("");
    }
    try {
      byte[] text = new byte[ENOUGH_BYTES];
      return new FdInfo(new String(text, 0, Math.max(0, info.read(text)), ISO_8859_1));
    } catch (IOException closedMeanwhile) {
      return new FdInfo("");
    } finally {
      info.close();
    }
  }

  /** Whether the kernel could be asked, which takes a free descriptor. */
  public boolean isKnown() {
    return !text.isEmpty();
  }

  /** Whether the kernel lists an exclusive lock on the whole file, taken through the descriptor. */
  public boolean showsExclusiveLock() {
    // lock: 1: POSIX  ADVISORY  WRITE 4711 fe:00:1234 0 EOF
    return text.contains(" WRITE ") && text.contains(" 0 EOF");
  }

  /**
   * Whether it has a lock that lasts for as long as anything uses it, as those of {@code flock} do.
   */
  public boolean showsLockOfItsOwn() {
    return text.contains(" FLOCK ") || text.contains(" OFDLCK ");
  }

  /** Whether it has {@code O_DIRECT}, or that cannot be told. */
  public boolean mayBeDirect() {
    return (field("flags:\t", 8) & OpenFlags.DIRECT) != 0;
  }

  /** Whether it is open for writing, or that cannot be told. */
  public boolean mayBeWritable() {
    return (field("flags:\t", 8) & OpenFlags.ACCESS_MODE) != OpenFlags.READ_ONLY;
  }

  private long field(String name, int radix) {
    int from = text.indexOf(name);
    return from < 0
        ? UNKNOWN
        : Long.parseUnsignedLong(text, from + name.length(), text.indexOf('\n', from), radix);
  }
}
