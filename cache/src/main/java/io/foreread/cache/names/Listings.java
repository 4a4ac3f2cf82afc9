package io.foreread.cache.names;

import static java.util.Objects.requireNonNull;

import com.google.errorprone.annotations.concurrent.GuardedBy;
import io.foreread.cache.file.AccessPolicy;
import io.foreread.cache.file.FileTable;
import io.foreread.cache.file.Names;
import io.foreread.cache.file.Origins;
import io.foreread.cache.prefetch.EarlyOpens;
import io.foreread.disks.device.JobExecutor;
import io.foreread.disks.device.Timeouts;
import java.util.ArrayList;
import java.util.Iterator;
import java.util.LinkedHashMap;
import java.util.Map;
import java.util.function.Consumer;
import org.jspecify.annotations.Nullable;

/**
 * Lists folders ahead of the program, and says whether a name may be looked up ahead. The {@link
 * AccessPolicy} must allow it, and each folder on the way must be neither a link nor an automount.
 */
public final class Listings implements EarlyOpens.Paths {
  /** How long a listing, or the check of a folder, is used. */
  private static final long VALID_NANOS = 10 * Timeouts.SECOND;

  /** A name in a listing, with its ranks and its share of what the planner knows. */
  private static final int BYTES_PER_NAME = 128;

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
  private final JobExecutor executor;

  private final Consumer<String> forget;
  private final long mostNames;

  @GuardedBy("this")
  private final Map<String, Folder> folders = new LinkedHashMap<>(16, 0.75f, true);

  @GuardedBy("this")
  private long names;

  /**
   * {@code forget} hears of files that are found missing, unless their folder is missing or empty
   * too, as when nothing is mounted there yet.
   */
  public Listings(FileTable files, Consumer<String> forget) {
    this.policy = files.policy;
    this.origins = files.origins;
    this.executor = files.executor;
    this.forget = forget;
    this.mostNames = Math.max(1024, files.settings.tableMemory().nameBytes() / BYTES_PER_NAME);
  }

  public static String nameOf(String path) {
    return path.substring(path.lastIndexOf('/') + 1);
  }

  public static String pathOf(String folder, String name) {
    return folder.length() == 1 ? "/" + name : folder + "/" + name;
  }

  /** Whether a path may be looked up. It may wait for the mount. */
  @Override
  public boolean mayLookUp(String path) {
    return policy.mayTouchEarly(path)
        && (origins.names() == null || Names.isUrl(path) || isReachable(path));
  }

  private boolean isReachable(String path) {
    Names system = requireNonNull(origins.names());
    if (!(origins.includes(path) || system.mayHoldIncluded(path))
        || origins.mountOf(path).isAutomount()) {
      return false;
    }
    String folder = Names.folderOf(path);
    if (!system.mayHoldIncluded(folder)
        || origins.mountOf(path).point().equals(path)
        || system.isImmutableRoot(path)) {
      // The operator has named it, or the kernel lists it.
      return system.isRealPath(folder);
    }
    return isSound(folder, folderAt(folder));
  }

  private boolean isSound(String path, Folder folder) {
    synchronized (folder) {
      if (!folder.checked || executor.nanoTime() - folder.checkedAt > VALID_NANOS) {
        folder.sound =
            path.equals("/")
                || Names.isUrl(path)
                || (isReachable(path)
                    && requireNonNull(origins.names()).lookUp(path) == Names.Kind.FOLDER);
        folder.checkedAt = executor.nanoTime();
        folder.checked = true;
      }
      return folder.sound;
    }
  }

  /**
   * Lists a folder, unless its listing is known, and tells whether it is now. It may wait for the
   * mount.
   */
  boolean list(String path) {
    Names system = requireNonNull(origins.names());
    Folder folder = folderAt(path);
    synchronized (folder) {
      if (peek(path) == null
          && system.mayHoldIncluded(path)
          && policy.mayTouchEarly(path)
          && isSound(path, folder)
          && origins.hasDescriptorsToSpare()) {
        var listed = new ArrayList<String>();
        folder.sound =
            origins.list(path, name -> listed.add(name) && listed.size() < mostNames / 4 * 3);
        keep(path, folder, folder.sound ? new Listing(listed, executor.nanoTime()) : null);
      }
      return peek(path) != null;
    }
  }

  @Override
  public boolean isMissing(String path) {
    Names system = origins.names();
    String folder = Names.folderOf(path);
    if (system == null || Names.isUrl(path) || origins.mountOf(path).isAutomount()) {
      return system == null && origins.attributesOf(path) == null;
    } else if (!system.isRealPath(folder)) {
      return true;
    }
    boolean missing = system.lookUp(path) == Names.Kind.MISSING;
    var entries = new ArrayList<String>();
    if (missing
        && policy.mayTouchEarly(folder)
        && system.list(folder, name -> !entries.add(name))
        && !entries.isEmpty()) {
      forget.accept(path);
    }
    return missing;
  }

  /** What is known without asking. */
  synchronized @Nullable Listing peek(String path) {
    Folder folder = folders.get(path);
    Listing listing = folder == null ? null : folder.listing;
    return listing != null && executor.nanoTime() - listing.madeAt <= VALID_NANOS ? listing : null;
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
    return listing == null ? 0 : listing.in(Order.LISTED).size();
  }
}
