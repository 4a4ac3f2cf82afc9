package io.foreread.agent.jdk;

/** Linux's flags for {@code open}, two of which differ by architecture. */
public final class OpenFlags {
  private static final String ARCHITECTURE = System.getProperty("os.arch", "");
  private static final boolean POWER = ARCHITECTURE.startsWith("ppc");
  private static final boolean ARM =
      ARCHITECTURE.startsWith("aarch") || ARCHITECTURE.startsWith("arm");

  public static final int READ_ONLY = 0;
  public static final int ACCESS_MODE = 3;
  static final int NOCTTY = 0x100;
  public static final int TRUNC = 0x200;
  static final int NONBLOCK = 0x800;
  static final int CLOEXEC = 0x80000;
  static final int NOFOLLOW = ARM || POWER ? 0x8000 : 0x20000;
  public static final int DIRECT = ARM ? 0x10000 : POWER ? 0x20000 : 0x4000;
  public static final int WRITE_ONLY = 1;
  public static final int SYNC = 0x101000;

  /** For reading a file whose name somebody might give to a link, a pipe or a terminal. */
  public static final int GUARDED = NONBLOCK | NOCTTY | CLOEXEC | NOFOLLOW;

  private OpenFlags() {}
}
