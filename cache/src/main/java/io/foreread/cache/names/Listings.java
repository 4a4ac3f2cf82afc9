package io.foreread.cache.names;

import static java.util.Objects.requireNonNull;

import com.google.errorprone.annotations.concurrent.GuardedBy;
import io.foreread.cache.base.CacheSettings;
import io.foreread.cache.file.AccessPolicy;
import io.foreread.cache.file.Names;
import io.foreread.cache.file.Origins;
import io.foreread.disks.queue.Scheduler;
import java.util.Iterator;
import java.util.LinkedHashMap;
import java.util.Map;
import java.util.function.Predicate;
import org.jspecify.annotations.Nullable;

/**
 * Lists folders ahead of the program, and says whether a name may be looked up ahead. The {@link
 * AccessPolicy} must allow it, and each folder on the way must be neither a link nor an automount.
 */
public final class Listings implements Predicate<String> {
  /** How long a listing, or the check of a folder, is used. */
  private static final long VALID_NANOS = 10_000_000_000L;

  /** A name in a listing, with its ranks and its share of what the planner knows. */
  private static final int BYTES_PER_NAME = 200;

  private static final int MAX_FOLDERS = 4096;

  /** Its monitor is held during its I/O, so that many workers make one request. */
  private static final class Folder {
    volatile @Nullable Listing listing;
    boolean sound;
    long checkedAt;
    boolean checked;
  }

  private final Origins origins;
  private final AccessPolicy policy;
  private final Scheduler scheduler;

  private final long mostNames;

  @GuardedBy("this")
  private final Map<String, Folder> folders = new LinkedHashMap<>(16, 0.75f, true);

  @GuardedBy("this")
  private long names;

  public Listings(
      CacheSettings settings, Origins origins, AccessPolicy policy, Scheduler scheduler) {
    this.policy = policy;
    this.origins = origins;
    this.scheduler = scheduler;
    this.mostNames = Math.max(1024, settings.memory().besideFrames().nameBytes() / BYTES_PER_NAME);
  }

  static String nameOf(String path) {
    return path.substring(path.lastIndexOf('/') + 1);
  }

  static String pathOf(String folder, String name) {
    return folder.length() == 1 ? "/" + name : folder + "/" + name;
  }

  /** Whether a path may be looked up. It may wait for the mount. */
  @Override
  public boolean test(String path) {
    return policy.mayTouchEarly(path) && (origins.names() == null || isReachable(path));
  }

  private boolean isReachable(String path) {
    Names system = requireNonNull(origins.names());
    if (!(origins.includes(path) || system.mayHoldIncluded(path)) || system.isAutomount(path)) {
      return false;
    }
    String folder = Names.folderOf(path);
    if (!system.mayHoldIncluded(folder)
        || origins.mountPointOf(path).equals(path)
        || system.isImmutableRoot(path)) {
      // The operator has named it, or the kernel lists it.
      return system.isRealPath(folder);
    }
    return isSound(folder, folderAt(folder));
  }

  private boolean isSound(String path, Folder folder) {
    synchronized (folder) {
      if (!folder.checked || scheduler.nanoTime() - folder.checkedAt > VALID_NANOS) {
        folder.sound =
            path.equals("/")
                || (isReachable(path)
                    && requireNonNull(origins.names()).lookUp(path) == Names.Kind.FOLDER);
        folder.checkedAt = scheduler.nanoTime();
        folder.checked = true;
      }
      return folder.sound;
    }
  }

  /** A folder's listing, or with a name the window that begins there. It may wait for the mount. */
  @Nullable Listing list(String path, Order order, @Nullable String from) {
    Names system = requireNonNull(origins.names());
    Folder folder = folderAt(path);
    synchronized (folder) {
      Listing known = folder.listing;
      if (known != null && from == null && isValid(known)) {
        return known;
      }
      if (!system.mayHoldIncluded(path)
          || !policy.mayTouchEarly(path)
          || !isSound(path, folder)
          || !origins.hasDescriptorsToSpare()) {
        return null;
      }
      long began = scheduler.nanoTime();
      var reader =
          new Listing.Reader(order, from, (int) Math.min(Integer.MAX_VALUE, mostNames / 2));
      folder.sound = system.list(path, reader);
      Listing made = folder.sound ? new Listing(reader, began, scheduler.nanoTime()) : null;
      keep(path, folder, made);
      return made;
    }
  }

  /** What is known without asking. */
  synchronized @Nullable Listing peek(String path) {
    Folder folder = folders.get(path);
    Listing listing = folder == null ? null : folder.listing;
    return listing != null && isValid(listing) ? listing : null;
  }

  /** A window is replaced only as the program moves on. */
  private boolean isValid(Listing listing) {
    return scheduler.nanoTime() - listing.ended <= (listing.whole ? VALID_NANOS : 6 * VALID_NANOS);
  }

  private synchronized Folder folderAt(String path) {
    Folder folder = folders.get(path);
    if (folder == null) {
      folder = new Folder();
      folders.put(path, folder);
      trim();
    }
    return folder;
  }

  private synchronized void keep(String path, Folder folder, @Nullable Listing listing) {
    if (folders.get(path) == folder) {
      names += sizeOf(listing) - sizeOf(folder.listing);
      folder.listing = listing;
      trim();
    }
  }

  private synchronized void trim() {
    for (Iterator<Folder> oldest = folders.values().iterator();
        names > mostNames || folders.size() > MAX_FOLDERS; ) {
      names -= sizeOf(oldest.next().listing);
      oldest.remove();
    }
  }

  private static int sizeOf(@Nullable Listing listing) {
    return listing == null ? 0 : listing.size();
  }
}
