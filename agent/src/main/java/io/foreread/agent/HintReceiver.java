package io.foreread.agent;

import io.foreread.agent.jdk.KillSwitch;
import io.foreread.agent.jdk.Pinning;
import io.foreread.cache.ReadCache;
import java.io.IOException;
import java.nio.file.FileSystems;
import java.nio.file.Files;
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
final class HintReceiver implements BiConsumer<Path, long[]> {
  private static final int MAX_REMEMBERED = 1024;

  /** A folder of links is nearly always all links. */
  private static final int FILES_SAMPLED = 4;

  private static final class Folder {
    final Path real;
    int plainFiles;
    boolean hasLinks;

    Folder(Path real) {
      this.real = real;
    }
  }

  private final ReadCache cache;

  /** Caches, emptied when full. Threads may race to fill them, and come to the same answers. */
  private final Map<Path, Folder> folders = new ConcurrentHashMap<>();

  private final Map<Path, String> files = new ConcurrentHashMap<>();

  HintReceiver(ReadCache cache) {
    this.cache = cache;
  }

  @Override
  public void accept(Path file, long[] range) {
    Pinning.enter();
    try {
      long thread = Thread.currentThread().getId();
      if (KillSwitch.cause() != null) {
        return;
      }
      if (range.length < 2) {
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

  private @Nullable String realPathOf(Path file, boolean alwaysLook) {
    String known = files.get(file);
    Path absolute =
        known != null || file.getFileSystem() != FileSystems.getDefault()
            ? null
            : file.toAbsolutePath();
    Path parent = absolute == null ? null : absolute.getParent();
    if (absolute == null || parent == null) {
      return known;
    }
    try {
      Folder folder = folders.get(parent);
      if (folder == null) {
        folder = remember(folders, parent, new Folder(parent.toRealPath()));
      }
      Path real = folder.real.resolve(absolute.getFileName());
      if (alwaysLook || folder.hasLinks || folder.plainFiles < FILES_SAMPLED) {
        boolean link = Files.isSymbolicLink(real);
        folder.hasLinks |= link;
        folder.plainFiles += link ? 0 : 1;
        real = link ? real.toRealPath() : real;
      }
      return remember(files, file, real.toString());
    } catch (IOException noSuchFile) {
      return null;
    }
  }

  private static <V> V remember(Map<Path, V> cache, Path key, V value) {
    if (cache.size() >= MAX_REMEMBERED) {
      cache.clear();
    }
    cache.put(key, value);
    return value;
  }
}
