package io.foreread.cache;

import com.google.errorprone.annotations.concurrent.GuardedBy;
import io.foreread.disks.queue.Scheduler;
import io.foreread.predictor.table.SuccessorTable;
import io.foreread.predictor.table.Verdicts;
import org.jspecify.annotations.Nullable;

/**
 * Keeps what was learned when a link such as {@code current} is pointed at a new version of a
 * folder. The table knows files by their real paths, so it is told to move them.
 */
final class MovedFolders {
  /** A tree of links, one for each file, must not push all other verdicts out. */
  private static final int MAX_LINKS = 256;

  private final SuccessorTable table;
  private final Scheduler scheduler;

  @GuardedBy("this")
  private int links;

  MovedFolders(SuccessorTable table, Scheduler scheduler) {
    this.table = table;
    this.scheduler = scheduler;
  }

  /** Takes in the name under which the program opened a file, and the path that it led to. */
  void opened(@Nullable String name, String path) {
    if (name == null
        || name.equals(path)
        || name.startsWith("/proc/")
        || name.startsWith("/dev/")) {
      return;
    }
    int nameEnd = name.length();
    int pathEnd = path.length();
    for (int slash;
        (slash = name.lastIndexOf('/', nameEnd - 1)) > 0
            && pathEnd > nameEnd - slash
            && path.regionMatches(pathEnd - (nameEnd - slash), name, slash, nameEnd - slash);
        nameEnd = slash) {
      pathEnd -= nameEnd - slash;
    }
    leadsTo(name.substring(0, nameEnd), path.substring(0, pathEnd));
  }

  private synchronized void leadsTo(String link, String folder) {
    String before = table.verdicts().get(Verdicts.Topic.LINK, link);
    if (!before.equals(folder) && links < MAX_LINKS) {
      links++;
      if (!before.isEmpty()) {
        table.move(before, folder);
      }
      table.verdicts().put(Verdicts.Topic.LINK, link, folder, scheduler.wallNanos());
    }
  }
}
