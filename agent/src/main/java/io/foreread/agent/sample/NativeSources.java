package io.foreread.agent.sample;

import io.foreread.agent.intercept.Descriptors;
import io.foreread.cache.ReadCache;
import java.util.HashMap;
import java.util.Map;
import java.util.function.Predicate;
import org.jspecify.annotations.Nullable;

/** The descriptors that have been seen in native reads, by their numbers. */
final class NativeSources {
  private static final int MAX_FILES = 256;

  /** A number that was of no use is looked into again after this. */
  private static final long RETRY_NANOS = 500_000_000;

  private final ReadCache cache;
  private final Predicate<String> included;
  private final Map<Integer, NativeSource> sources = new HashMap<>();

  NativeSources(ReadCache cache, Predicate<String> included) {
    this.cache = cache;
    this.included = included;
  }

  /** What is known of a number already, of use or not. */
  @Nullable NativeSource get(int number) {
    return sources.get(number);
  }

  /** Null unless it is native code's descriptor of an included file. */
  @Nullable NativeSource of(int number, long now) {
    NativeSource source = number < 0 ? null : sources.get(number);
    Descriptors hooked = Descriptors.current();
    if (source == null
        && number > 2
        && hooked != null
        && !hooked.isHooked(number)
        && sources.size() < MAX_FILES) {
      String path = NativeFile.pathOf(number);
      boolean wanted = path != null && included.test(path);
      NativeFile file = path != null && wanted ? NativeFile.of(number, path, cache) : null;
      source =
          new NativeSource(
              now,
              file,
              file == null ? null : cache.open(file.stamp(), file, true),
              wanted ? null : path);
      sources.put(number, source);
    }
    return source != null && source.reads != null ? source : null;
  }

  /** Whether a number no longer stands for the file that it did. */
  boolean isReused(int number) {
    NativeSource source = sources.get(number);
    return source != null && source.file != null && !source.file.isStillOpen();
  }

  void forget(int number) {
    NativeSource source = sources.remove(number);
    if (source != null) {
      source.close();
    }
  }

  void forgetClosed(long now) {
    for (var all = sources.values().iterator(); all.hasNext(); ) {
      NativeSource source = all.next();
      if (source.file != null ? !source.file.isStillOpen() : now - source.seenAt > RETRY_NANOS) {
        source.close();
        all.remove();
      }
    }
  }

  void close() {
    for (NativeSource source : sources.values()) {
      source.close();
    }
  }
}
