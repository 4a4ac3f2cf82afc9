package io.foreread.agent.host;

import java.io.IOException;
import java.io.UncheckedIOException;
import java.util.HashSet;
import java.util.List;
import java.util.Set;
import java.util.function.Supplier;

/** Finds the files that this process has mapped for writing. */
public final class SharedMappings implements Supplier<Set<Long>> {
  private static final String MAPS = "/proc/self/maps";

  /**
   * Their inode numbers. Device numbers are left out: on some file systems stat gives others.
   *
   * @throws UncheckedIOException if the kernel cannot be asked, as when no descriptor is free
   */
  @Override
  public Set<Long> get() {
    var inodes = new HashSet<Long>();
    List<String> lines = ProcFiles.lines(MAPS);
    if (lines.isEmpty()) {
      throw new UncheckedIOException(new IOException("cannot read " + MAPS));
    }
    for (String line : lines) {
      // 7f00-7f80 rw-s 00000000 fe:00 1234 /data/file
      int permissions = line.indexOf(' ') + 1;
      if (line.charAt(permissions + 1) == 'w' && line.charAt(permissions + 3) == 's') {
        inodes.add(Long.parseUnsignedLong(ProcFiles.words(line).get(4)));
      }
    }
    return inodes;
  }
}
