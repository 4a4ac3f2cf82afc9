package io.foreread.cache.base;

import com.google.errorprone.annotations.concurrent.GuardedBy;
import java.util.ArrayList;
import java.util.Collection;
import java.util.HashMap;
import java.util.HashSet;
import java.util.List;
import java.util.Map;
import java.util.Set;

/**
 * What waiting has cost in each folder, for the files that are no longer known one by one, and for
 * names.
 */
public final class Costs {
  private static final int MAX_FOLDERS = 256;

  /** What the agent does for a file. If that is less than usual, the reason says why. */
  public enum Handling {
    EXCLUDED("left alone", "it is outside include, or inside exclude"),
    FAST("left alone", "nearly all its reads are too quick to gain from"),
    NO_GAIN("left alone", "the program keeps the storage busy, so prefetching saves nothing"),
    CLIENT_CACHES("left alone", "the mount's client reads ahead and caches by itself"),
    UNCACHED("left alone", "the kernel keeps none of its pages, and it is not locked"),
    NO_SYSTEM_CALLS("left alone", "this Java runtime cannot discard prefetched pages at a lock"),
    UNVOUCHED("watched", "dirs are not used, since an open on its mount may not show a change"),
    WATCHED("watched", ""),
    /** Its latest read was a transfer. */
    TRANSFERRED("watched", ""),
    NAMES("watched", ""),
    SERVED("served", ""),
    /** It is mapped. */
    SAMPLED("sampled", ""),
    /** Native code reads it. */
    NATIVE("sampled", "");

    public final String way;
    public final String reason;

    Handling(String way, String reason) {
      this.way = way;
      this.reason = reason;
    }
  }

  /**
   * The time for which the program has waited for a file, or with a final slash for a folder, and
   * the time that it was spared.
   *
   * @param size of the largest file
   */
  public record Cost(
      String path,
      Handling handling,
      long waitedNanos,
      long savedNanos,
      long size,
      boolean filled) {
    /** The waiting that there would have been without the agent. */
    public long weight() {
      return waitedNanos + Math.max(0, savedNanos);
    }

    /** The same, for the folder that holds it. */
    public Cost inFolder() {
      String folder = path.substring(0, Math.max(1, path.lastIndexOf('/', path.length() - 2) + 1));
      // Above a bucket there is only the root of everything.
      return new Cost(
          folder.endsWith("://") ? "/" : folder, handling, waitedNanos, savedNanos, size, filled);
    }

    /** Adds it to those of the same place and handling. */
    public void addTo(Map<String, Cost> costs) {
      Cost other =
          costs.getOrDefault(handling.name() + path, new Cost(path, handling, 0, 0, -1, false));
      long waited = waitedNanos + other.waitedNanos;
      long saved = savedNanos + other.savedNanos;
      Cost larger = size > other.size ? this : other;
      costs.put(
          handling.name() + path,
          new Cost(path, handling, waited, saved, larger.size, larger.filled));
    }
  }

  @GuardedBy("this")
  private Map<String, Cost> folders = new HashMap<>();

  @GuardedBy("this")
  private final Set<String> changed = new HashSet<>();

  @GuardedBy("this")
  private boolean tooManyChanged;

  public synchronized void add(Cost ofFile) {
    if (ofFile.waitedNanos != 0 || ofFile.savedNanos != 0) {
      ofFile.inFolder().addTo(folders);
      while (folders.size() > MAX_FOLDERS) {
        folders = raiseDeepest(folders.values());
      }
    }
  }

  /** Notes a folder in which the program has written, deleted or renamed a file. */
  public synchronized void changedIn(String folder) {
    tooManyChanged |= changed.size() == MAX_FOLDERS;
    if (!tooManyChanged) {
      changed.add(folder.endsWith("/") ? folder : folder + "/");
    }
  }

  /** Whether it may have done so to a file or its neighbours, or below a folder. */
  public synchronized boolean mayHaveChanged(String path) {
    boolean any = tooManyChanged;
    for (String folder : changed) {
      any |=
          path.endsWith("/")
              ? folder.startsWith(path)
              : folder.equals(path.substring(0, path.lastIndexOf('/') + 1));
    }
    return any;
  }

  public synchronized List<Cost> all() {
    return new ArrayList<>(folders.values());
  }

  /** Joins those with the longest paths into the folders that hold them. */
  public static Map<String, Cost> raiseDeepest(Collection<Cost> costs) {
    int deepest = 0;
    for (Cost cost : costs) {
      deepest = Math.max(deepest, depthOf(cost.path));
    }
    var raised = new HashMap<String, Cost>();
    for (Cost cost : costs) {
      (depthOf(cost.path) == deepest ? cost.inFolder() : cost).addTo(raised);
    }
    return raised;
  }

  private static int depthOf(String path) {
    int depth = 0;
    for (int at = 0; at < path.length() - 1; at++) {
      depth += path.charAt(at) == '/' ? 1 : 0;
    }
    return depth;
  }
}
