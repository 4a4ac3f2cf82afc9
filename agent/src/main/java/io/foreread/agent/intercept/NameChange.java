package io.foreread.agent.intercept;

import io.foreread.agent.jdk.KillSwitch;
import io.foreread.agent.jdk.RawPaths;
import io.foreread.cache.ReadCache;
import org.jspecify.annotations.Nullable;

/**
 * A call that deletes a name, gives it to another file, or opens it for writing. The cache keeps
 * away from the name meanwhile.
 */
@SuppressWarnings("StaticAssignmentOfThrowable") // See KillSwitch.
final class NameChange {
  static final NameChange NONE = new NameChange(null, "");

  private final @Nullable ReadCache cache;
  private final String name;

  private NameChange(@Nullable ReadCache cache, String name) {
    this.cache = cache;
    this.name = name;
  }

  /** Returns once the cache has let go of the file. */
  static NameChange begin(Object name) {
    try {
      ReadCache cache = NameInterceptor.cacheFor(name);
      String spelled = cache == null ? null : RawPaths.nameOf(name);
      if (cache == null || spelled == null) {
        return NONE;
      }
      var change = new NameChange(cache, spelled);
      cache.beginChange(spelled);
      return change;
    } catch (Throwable e) {
      KillSwitch.cause = e;
      return NONE;
    }
  }

  /**
   * Called, before {@link #end}, if the call has deleted the name's file or put another in its
   * place.
   */
  void removedFile(boolean replaced) {
    try {
      if (cache != null) {
        cache.removed(name, replaced);
      }
    } catch (Throwable e) {
      KillSwitch.cause = e;
    }
  }

  void end() {
    try {
      if (cache != null) {
        cache.endChange(name);
      }
    } catch (Throwable e) {
      KillSwitch.cause = e;
    }
  }
}
