package io.foreread.agent.host;

import io.foreread.agent.jdk.FdInfo;
import io.foreread.agent.jdk.IsolatedTable;
import io.foreread.agent.jdk.RawFiles;
import java.util.function.IntPredicate;

/**
 * Tells whether copies of the program's first descriptors may be closed, which making the {@link
 * IsolatedTable} does once, as the start of any child process does. Clients of object stores take
 * such a close for the end of a file that is being written, and upload it unfinished.
 */
public final class UploadGuard implements IntPredicate {
  private final MountTable mounts;

  public UploadGuard(ProcFiles proc) {
    this.mounts = new MountTable(proc);
  }

  @Override
  public boolean test(int copied) {
    boolean safe = mounts.reread();
    for (int number = 0; safe && number < copied; number++) {
      String path = RawFiles.linkOf(number);
      MountEntry mount = path != null && path.startsWith("/") ? mounts.at(path) : null;
      safe = mount == null || !mount.isObjectStore() || !FdInfo.of(number).mayBeWritable();
    }
    return safe;
  }
}
