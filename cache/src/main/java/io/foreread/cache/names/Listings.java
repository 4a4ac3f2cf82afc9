package io.foreread.cache.names;

import static java.util.Objects.requireNonNull;

import com.google.errorprone.annotations.concurrent.GuardedBy;
import io.foreread.cache.base.CacheSettings;
import io.foreread.cache.base.Controls;
import io.foreread.cache.file.ListedNames;
import io.foreread.cache.file.Names;
import io.foreread.cache.file.Origins;
import io.foreread.cache.file.QuietFolders;
import io.foreread.disks.queue.Scheduler;
import java.util.Iterator;
import java.util.LinkedHashMap;
import java.util.Map;
import org.jspecify.annotations.Nullable;

/**
 * Says whether a name may be looked up ahead, from the listings that it keeps.
 *
 * <p>The kernel remembers that a name was missing, and would go on saying so after another host had
 * created it. So a name is looked up only if its folder lists it, or if nobody changes that folder.
 * Each folder on the way must pass the same test, and be neither a link nor an automount. All of it
 * happens only in {@link QuietFolders}.
 */
public final class Listings implements ListedNames {
  /** A name that was deleted so shortly before may be remembered as missing. */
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
  private final QuietFolders quiet;
  private final Scheduler scheduler;
  private final Controls controls;
  private final long mostNames;

  @GuardedBy("this")
  private final Map<String, Folder> folders = new LinkedHashMap<>(16, 0.75f, true);

  @GuardedBy("this")
  private long names;

  public Listings(
      CacheSettings settings, Origins origins, QuietFolders quiet, Scheduler scheduler) {
    this.controls = settings.controls();
    this.quiet = quiet;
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
    Names system = origins.names();
    if (system == null) {
      return true;
    }
    if (!controls.names
        || !(origins.includes(path) || system.mayHoldIncluded(path))
        || system.isAutomount(path)) {
      return false;
    }
    String folder = QuietFolders.folderOf(path);
    if (!system.mayHoldIncluded(folder)
        || origins.mountPointOf(path).equals(path)
        || system.isImmutableRoot(path)) {
      // The operator has named it, or the kernel lists it.
      return folder.equals(system.resolve(folder));
    }
    if (origins.isImmutable(folder)) {
      return isSound(folder, folderAt(folder));
    }
    Listing listing = list(folder, Order.LISTED, null);
    return listing != null && listing.has(nameOf(path)) && quiet.mayTouch(path);
  }

  @Override
  public boolean lacks(String path) {
    String folder = QuietFolders.folderOf(path);
    Listing listing = peek(folder);
    return listing != null
        ? listing.whole && !listing.has(nameOf(path))
        : folder.length() > 1 && lacks(folder);
  }

  private boolean isSound(String path, Folder folder) {
    synchronized (folder) {
      if (!folder.checked || scheduler.nanoTime() - folder.checkedAt > VALID_NANOS) {
        folder.sound =
            path.equals("/")
                || (test(path)
                    && requireNonNull(origins.names()).lookUp(path).kind() == Names.Kind.FOLDER);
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
          || !isSound(path, folder)
          || !quiet.mayWorkIn(path)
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
