package io.foreread.agent.intercept;

import io.foreread.agent.host.MappedInodes;
import io.foreread.agent.jdk.Jdk;
import io.foreread.agent.jdk.KillSwitch;
import io.foreread.cache.OpenFile;
import java.util.Map;
import java.util.concurrent.ConcurrentHashMap;
import org.jspecify.annotations.Nullable;

/**
 * The program's mappings of regular files, from the JDK's call that makes one to the call that
 * removes it. Each keeps its file open for the cache, and a writable one keeps it from being
 * served.
 */
@SuppressWarnings("StaticAssignmentOfThrowable") // See KillSwitch.
final class Mappings {
  private record Mapping(OpenFile file, boolean writable) {}

  private final Map<Long, Mapping> byAddress = new ConcurrentHashMap<>();
  private final MappedInodes untracked;
  private final int mostTracked;

  Mappings(MappedInodes untracked, int mostTracked) {
    this.untracked = untracked;
    this.mostTracked = mostTracked;
  }

  /** Called before a mapping is made. The result must be passed to {@link #end} in any case. */
  static @Nullable OpenFile begin(@Nullable Tracked tracked, boolean writable) {
    try {
      if (tracked != null) {
        tracked.file().beginMapping(writable);
        return tracked.file();
      }
    } catch (Throwable e) {
      KillSwitch.cause = e;
    }
    return null;
  }

  /** The address is zero if the mapping has failed. */
  void end(OpenFile file, boolean writable, long address) {
    if (address != 0 && byAddress.size() < mostTracked) {
      byAddress.put(address, new Mapping(file, writable));
      return;
    } else if (address != 0) {
      untracked.add(file.attributes.inode());
      file.file.freshness.mappingBegins();
    }
    file.endMapping(writable);
  }

  /**
   * Makes the JDK's call. The address is forgotten first, since another thread may get it at once.
   */
  int unmap(long address, long length) {
    Mapping mapping = null;
    try {
      mapping = byAddress.remove(address);
    } catch (Throwable e) {
      KillSwitch.cause = e;
    }
    int result = Jdk.CHANNEL.unmap(address, length);
    try {
      if (mapping != null) {
        mapping.file.endMapping(mapping.writable);
      }
    } catch (Throwable e) {
      KillSwitch.cause = e;
    }
    return result;
  }
}
