package io.foreread.cache;

import static java.util.Objects.requireNonNull;

import io.foreread.cache.file.AccessPolicy;
import io.foreread.cache.file.Names;
import io.foreread.cache.file.Origins;
import io.foreread.predictor.table.StoredMeasurements;
import io.foreread.predictor.table.SuccessorTable;
import java.util.List;
import java.util.concurrent.atomic.AtomicInteger;
import org.jspecify.annotations.Nullable;

/**
 * Keeps what was learned when a link such as {@code current} is pointed at a new version of a
 * folder or file. The table knows files by their real paths, so it is told to move them.
 */
final class MovedFolders {
  /** A tree of links, one for each file, must not push all other measurements out. */
  private static final int MAX_NEW_LINKS = 256;

  private final SuccessorTable table;
  private final Origins origins;
  private final AccessPolicy policy;
  private final AtomicInteger newLinks = new AtomicInteger();

  MovedFolders(SuccessorTable table, Origins origins, AccessPolicy policy) {
    this.table = table;
    this.origins = origins;
    this.policy = policy;
  }

  /**
   * Follows the known links that may be looked up before the program does so. It may wait for their
   * mounts.
   */
  void followKnownLinks() {
    Names names = origins.names();
    for (String link :
        names == null
            ? List.<String>of()
            : table.measurements().pathsOf(StoredMeasurements.Topic.LINK)) {
      String target = policy.mayTouchEarly(link) ? requireNonNull(names).resolveEarly(link) : null;
      if (target != null && !target.equals(link)) {
        leadsTo(link, target);
      }
    }
  }

  /**
   * Takes in the name under which the program has opened a file, and the path that it led to.
   * Returns whether learned files have moved.
   */
  boolean opened(@Nullable String name, String path) {
    Names names = origins.names();
    if (names == null
        || name == null
        || name.equals(path)
        || name.startsWith("/proc/")
        || name.startsWith("/dev/")) {
      return false;
    }
    // The link is the shortest part of the name that leads to the same part of the path.
    for (int end = 0; end < name.length(); ) {
      int slash = name.indexOf('/', end + 1);
      end = slash < 0 ? name.length() : slash;
      String link = name.substring(0, end);
      String rest = name.substring(end);
      if (path.length() > rest.length() && path.endsWith(rest)) {
        String target = path.substring(0, path.length() - rest.length());
        String before = table.measurements().get(StoredMeasurements.Topic.LINK, link);
        if (target.equals(before)) {
          return false;
        } else if ((!before.isEmpty() || newLinks.get() < MAX_NEW_LINKS)
            && target.equals(names.resolve(link))) {
          return leadsTo(link, target);
        }
      }
    }
    return false;
  }

  private synchronized boolean leadsTo(String link, String target) {
    String before = table.measurements().get(StoredMeasurements.Topic.LINK, link);
    boolean moved = !before.isEmpty() && !before.equals(target);
    if (moved) {
      table.move(before, target);
    }
    newLinks.addAndGet(before.isEmpty() ? 1 : 0);
    table.measurements().put(StoredMeasurements.Topic.LINK, link, target);
    return moved;
  }
}
