package io.foreread.agent.host;

import java.util.HashSet;
import java.util.Set;
import java.util.function.Supplier;

/** Finds the files that this process has mapped for writing. */
public final class SharedMappings implements Supplier<Set<Long>> {

  /** Their inode numbers. Device numbers are left out: on some file systems stat gives others. */
  @Override
  public Set<Long> get() {
    var inodes = new HashSet<Long>();
    for (String line : ProcFiles.lines("/proc/self/maps")) {
      // 7f00-7f80 rw-s 00000000 fe:00 1234 /data/file
      int permissions = line.indexOf(' ') + 1;
      if (line.charAt(permissions + 1) == 'w' && line.charAt(permissions + 3) == 's') {
        inodes.add(Long.parseUnsignedLong(ProcFiles.words(line).get(4)));
      }
    }
    return inodes;
  }
}
