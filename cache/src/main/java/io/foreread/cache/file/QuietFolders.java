package io.foreread.cache.file;

import com.google.errorprone.annotations.concurrent.GuardedBy;
import io.foreread.cache.base.CacheSettings;
import io.foreread.cache.base.Controls;
import io.foreread.disks.queue.Scheduler;
import java.util.LinkedHashMap;
import java.util.Map;

/**
 * Says where a name may be touched before the program touches it.
 *
 * <p>A look-up leaves the file's size and identity in the client's caches, and an open may leave a
 * handle. If another host then finishes or replaces the file, the program gets what is out of date,
 * where its own first look would have been fresh. So the agent keeps away from any folder of a
 * network or FUSE mount in which something has changed lately: the folder itself, or a file that
 * has been seen in it.
 */
public final class QuietFolders {
  private static final long QUIET_NANOS = 300_000_000_000L;

  /** A folder's own time is asked for again this soon. The client mostly answers from its cache. */
  private static final long RECHECK_NANOS = 1_000_000_000L;

  private static final int MAX_FOLDERS = 4096;

  /** Racy: two workers may both ask for its time. */
  private static final class Folder {
    /** When the latest change that is known of will be old enough, by the clock on the wall. */
    volatile long quietFrom;

    volatile long recheckAt;

    Folder(long now) {
      recheckAt = now;
    }
  }

  private final Controls controls;
  private final Origins origins;
  private final Scheduler scheduler;

  @GuardedBy("this")
  private final Map<String, Folder> folders = new LinkedHashMap<>(16, 0.75f, true);

  public QuietFolders(CacheSettings settings, Origins origins, Scheduler scheduler) {
    this.controls = settings.controls();
    this.origins = origins;
    this.scheduler = scheduler;
  }

  public static String folderOf(String path) {
    return path.substring(0, Math.max(1, path.lastIndexOf('/')));
  }

  /** Whether a name may be looked up or opened. It may wait for the mount. */
  public boolean mayTouch(String path) {
    return controls.names && (origins.isImmutable(path) || mayWorkIn(folderOf(path)));
  }

  /** Whether a folder may be listed, and its names touched. It may wait for the mount. */
  public boolean mayWorkIn(String path) {
    boolean allowed = controls.names;
    Names names = origins.names();
    if (!allowed || names == null || cannotGoStale(path)) {
      return allowed;
    }
    Folder folder = folderAt(path);
    long now = scheduler.nanoTime();
    if (isQuiet(folder) && now - folder.recheckAt >= 0) {
      changed(folder, names.lookUp(path).modified());
      folder.recheckAt = now + RECHECK_NANOS;
    }
    return isQuiet(folder);
  }

  /** Whether a folder is known to be out of bounds for now. Does no I/O. */
  public boolean isBusy(String path) {
    Folder folder;
    synchronized (this) {
      folder = folders.get(path);
    }
    return folder != null && !isQuiet(folder) && !cannotGoStale(path);
  }

  /** Takes in when a file was last modified. A fresh one ends the work in its folder. */
  public void saw(String path, long modified) {
    if (modified > scheduler.wallNanos() - QUIET_NANOS && !origins.isImmutable(path)) {
      changed(folderAt(folderOf(path)), modified);
    }
  }

  private boolean cannotGoStale(String folder) {
    return origins.isImmutable(folder) || origins.mountOf(folder).kind() != Mount.Kind.REMOTE;
  }

  private boolean isQuiet(Folder folder) {
    return folder.quietFrom <= scheduler.wallNanos();
  }

  /** A time in the future counts as now, each time that it is seen. */
  private synchronized void changed(Folder folder, long modified) {
    folder.quietFrom =
        Math.max(folder.quietFrom, Math.min(modified, scheduler.wallNanos()) + QUIET_NANOS);
  }

  private synchronized Folder folderAt(String path) {
    Folder folder = folders.get(path);
    if (folder == null) {
      folder = new Folder(scheduler.nanoTime());
      folders.put(path, folder);
      if (folders.size() > MAX_FOLDERS) {
        folders.remove(folders.keySet().iterator().next());
      }
    }
    return folder;
  }
}
