package io.foreread.agent;

import io.foreread.agent.jdk.KillSwitch;
import io.foreread.agent.jdk.Pinning;
import io.foreread.agent.jdk.RawPaths;
import io.foreread.cache.ReadCache;
import io.foreread.cache.file.Names;
import io.foreread.cache.names.Listings;
import java.nio.file.Path;
import java.util.Map;
import java.util.concurrent.ConcurrentHashMap;
import java.util.function.BiConsumer;
import org.jspecify.annotations.Nullable;

/**
 * Takes hints from the program. The cache knows files by their real paths, but resolving each of a
 * thousand hinted files would cost the very round trips that hints are there to hide. So folders
 * are resolved once, and files only until a few of a folder's have turned out to be no links.
 */
final class HintReceiver implements BiConsumer<@Nullable Path, long[]> {
  private static final int MAX_REMEMBERED = 1024;

  private final ReadCache cache;

  /** Caches, emptied when full. Threads may race to fill them, and come to the same answers. */
  private final Map<String, String> realPaths = new ConcurrentHashMap<>();

  /**
   * For each real folder, how many of its files have turned out to be no links. A folder of links
   * is nearly always all links.
   */
  private final Map<String, Integer> plainFiles = new ConcurrentHashMap<>();

  HintReceiver(ReadCache cache) {
    this.cache = cache;
  }

  @Override
  public void accept(@Nullable Path file, long[] range) {
    Pinning.enter();
    try {
      long thread = Thread.currentThread().getId();
      if (KillSwitch.cause() != null) {
        return;
      }
      if (file == null || range.length < 2) {
        cache.cancelHints(thread);
        return;
      }
      String path = realPathOf(file, range[1] != Long.MAX_VALUE);
      if (path != null) {
        cache.disclose(thread, path, range[0], range[1]);
      }
    } catch (Throwable e) {
      KillSwitch.trip(e);
    } finally {
      Pinning.leave();
    }
  }

  /** Has a whole file fetched without waiting for the program to get near it. */
  void preload(Path file) {
    String path = realPathOf(file, false);
    if (path != null && cache.settings.prefetch()) {
      cache.preload(path, 0);
    }
  }

  private @Nullable String realPathOf(Path file, boolean alwaysLook) {
    String name = RawPaths.absoluteNameOf(file);
    if (name == null || !cache.policy.mayTouchNamed()) {
      return name;
    } else if (realPaths.size() >= MAX_REMEMBERED) {
      realPaths.clear();
      plainFiles.clear();
    }
    String folder = resolve(Names.folderOf(name));
    String path = folder == null ? null : Listings.pathOf(folder, Listings.nameOf(name));
    if (folder == null
        || path == null
        || (!alwaysLook && plainFiles.getOrDefault(folder, 0) >= 4)) {
      return path;
    }
    String real = resolve(path);
    plainFiles.put(
        folder, path.equals(real) ? plainFiles.getOrDefault(folder, 0) + 1 : Integer.MIN_VALUE);
    return real;
  }

  private @Nullable String resolve(String name) {
    String real = realPaths.get(name);
    if (real == null && (real = RawPaths.resolve(name)) != null) {
      realPaths.put(name, real);
      cache.origins.followLinks(real, name);
    }
    return real;
  }
}
