package io.foreread.cache.base;

import com.google.errorprone.annotations.concurrent.GuardedBy;
import java.util.Collection;
import java.util.HashMap;
import java.util.HashSet;
import java.util.List;
import java.util.Map;
import java.util.Set;

/** What names have cost, and the files that are no longer open or cached. */
public final class Costs {
  /** Further files are added up by mount and handling. */
  private static final int MAX_FILES = 2048;

  private static final int MAX_FOLDERS = 256;

  @GuardedBy("this")
  private final Map<String, Cost> costs = new HashMap<>();

  @GuardedBy("this")
  private final Set<String> changed = new HashSet<>();

  @GuardedBy("this")
  private boolean tooManyChanged;

  public synchronized void add(Cost cost) {
    if (cost.waits().total() != 0 || cost.waits().saved() != 0) {
      boolean fits = costs.size() < MAX_FILES || costs.containsKey(cost.path());
      String key = fits ? cost.path() : cost.handling().name() + cost.device();
      Cost before = costs.get(key);
      costs.put(key, before == null ? cost : before.plus(cost));
    }
  }

  /** One for each path, with those of the files that are still known. */
  public synchronized Collection<Cost> with(List<Cost> others) {
    var all = new HashMap<>(costs);
    for (Cost other : others) {
      Cost before = all.get(other.path());
      all.put(other.path(), before == null ? other : before.plus(other));
    }
    return all.values();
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
    String parent = path.substring(0, path.lastIndexOf('/') + 1);
    boolean any = tooManyChanged;
    for (String folder : changed) {
      any |= path.endsWith("/") ? folder.startsWith(path) : folder.equals(parent);
    }
    return any;
  }
}
