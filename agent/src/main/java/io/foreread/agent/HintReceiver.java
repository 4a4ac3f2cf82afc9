package io.foreread.agent;

import io.foreread.agent.jdk.KillSwitch;
import io.foreread.agent.jdk.Pinning;
import io.foreread.agent.jdk.RawPaths;
import io.foreread.cache.ReadCache;
import io.foreread.cache.file.Names;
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

  /** A folder of links is nearly always all links. */
  private static final int FILES_SAMPLED = 4;

  private static final class Folder {
    /** With a slash at its end. */
    final String real;

    int plainFiles;
    boolean hasLinks;

    Folder(String real) {
      this.real = real.endsWith("/") ? real : real + "/";
    }
  }

  private final ReadCache cache;

  /** Caches, emptied when full. Threads may race to fill them, and come to the same answers. */
  private final Map<String, Folder> folders = new ConcurrentHashMap<>();

  private final Map<String, String> files = new ConcurrentHashMap<>();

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
    if (path != null && cache.settings().prefetch()) {
      cache.preload(path, 0);
    }
  }

  private @Nullable String realPathOf(Path file, boolean alwaysLook) {
    String name = RawPaths.absoluteNameOf(file);
    String known = name == null ? null : files.get(name);
    if (name == null || known != null) {
      return known;
    }
    String parent = Names.folderOf(name);
    Folder folder = folders.get(parent);
    if (folder == null) {
      String real = cache.policy().mayTouchNamed() ? RawPaths.resolve(parent) : parent;
      if (real == null) {
        return null;
      }
      folder = remember(folders, parent, new Folder(real));
      if (cache.policy().mayTouchNamed()) {
        cache.origins().followLinks(real, parent);
      }
    }
    String real = folder.real + name.substring(name.lastIndexOf('/') + 1);
    if ((alwaysLook || folder.hasLinks || folder.plainFiles < FILES_SAMPLED)
        && cache.policy().mayTouchNamed()) {
      boolean link = RawPaths.linkOf(real) != null;
      folder.hasLinks |= link;
      folder.plainFiles += link ? 0 : 1;
      real = link ? RawPaths.resolve(real) : real;
    }
    return real == null ? null : remember(files, name, real);
  }

  private static <V> V remember(Map<String, V> cache, String key, V value) {
    if (cache.size() >= MAX_REMEMBERED) {
      cache.clear();
    }
    cache.put(key, value);
    return value;
  }
}
