package io.foreread.agent.host;

import org.jspecify.annotations.Nullable;

/** One line of {@code /proc/self/maps} that shows a file. */
public record MapsLine(
    long start, long end, String permissions, long offset, long inode, String path) {
  public static final String SOURCE = "/proc/self/maps";

  /** Null for memory that is of no file. */
  public static @Nullable MapsLine parse(String line) {
    // 7f00-7f80 r--s 00000000 fe:00 1234 /data/file
    int path = line.indexOf('/');
    if (path < 0) {
      return null;
    }
    int dash = line.indexOf('-');
    int permissions = line.indexOf(' ') + 1;
    int offset = line.indexOf(' ', permissions) + 1;
    int device = line.indexOf(' ', offset) + 1;
    int inode = line.indexOf(' ', device) + 1;
    return new MapsLine(
        Long.parseUnsignedLong(line, 0, dash, 16),
        Long.parseUnsignedLong(line, dash + 1, permissions - 1, 16),
        line.substring(permissions, offset - 1),
        Long.parseUnsignedLong(line, offset, device - 1, 16),
        Long.parseUnsignedLong(line, inode, line.indexOf(' ', inode), 10),
        line.substring(path));
  }

  public boolean isReadable() {
    return permissions.charAt(0) == 'r';
  }

  public boolean isExecutable() {
    return permissions.charAt(2) == 'x';
  }

  /** Whether a store to it changes the file. */
  boolean changesFile() {
    return permissions.charAt(1) == 'w' && permissions.charAt(3) == 's';
  }
}
