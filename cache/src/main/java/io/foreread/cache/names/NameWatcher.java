package io.foreread.cache.names;

import static java.util.Objects.requireNonNull;

import io.foreread.cache.base.Counters;
import io.foreread.cache.base.NameUse;
import io.foreread.cache.file.AccessPolicy;
import io.foreread.cache.file.FileTable;
import io.foreread.cache.file.Names;
import io.foreread.cache.file.Note;
import io.foreread.cache.file.Notes;
import io.foreread.cache.file.OwnFiles;
import io.foreread.cache.file.SlownessDetector;
import io.foreread.disks.device.JobExecutor;
import io.foreread.disks.device.Timeouts;
import java.util.Map;
import java.util.concurrent.ConcurrentHashMap;
import org.jspecify.annotations.Nullable;

/**
 * The way of a look-up, a listing or an open. The JDK makes the call, and this times it. While such
 * calls are quick that is all; once they stall, each leaves a note for the {@link NamePlanner}.
 */
public final class NameWatcher {
  /**
   * Enough of a file's ends to get a longer one under way. Once it is open, the other sources go on
   * from there.
   */
  public static final long MOST_BYTES = 1 << 20;

  private static final int MAX_FOLDERS = 8192;

  /** The real path of a folder as the program spells it; null if it has none. */
  private record Folder(@Nullable String path, long resolvedAt) {}

  private final SlownessDetector slowness = new SlownessDetector();
  private final Map<String, Folder> folders = new ConcurrentHashMap<>();
  private final @Nullable Names names;
  private final AccessPolicy policy;
  private final OwnFiles ownFiles;
  private final Notes notes;
  private final Counters counters;
  private final JobExecutor executor;

  public NameWatcher(FileTable files, OwnFiles ownFiles, Notes notes) {
    this.names = files.origins.names();
    this.policy = files.policy;
    this.ownFiles = ownFiles;
    this.notes = notes;
    this.counters = files.counters;
    this.executor = files.executor;
  }

  /** Takes in a call with a string, a file or a path, as the program gave it. */
  public void after(Object name, NameUse use, long began, boolean failed) {
    long now = executor.nanoTime();
    slowness.observe(now - began, 0, 0);
    // What was listed before the calls began to stall shows the order.
    String absolute =
        names != null && (slowness.isEngaged() || use == NameUse.LIST)
            ? names.absolute(name)
            : null;
    boolean isQuick = !slowness.isEngaged() && !SlownessDetector.isStall(now - began, 0);
    String path = absolute == null || isQuick ? absolute : realPathOf(absolute, use, now, failed);
    if (path != null) {
      notes.add(new Note.NameUsed(path, use, executor.threadId(), began, now));
    }
    if (slowness.isEngaged() && !notes.isActive()) {
      notes.activate();
    }
  }

  /** The program has just gone through the folder, so resolving it tells the mount nothing new. */
  private @Nullable String realPathOf(String absolute, NameUse use, long now, boolean failed) {
    String own = Listings.nameOf(absolute);
    boolean whole = use == NameUse.LIST || own.isEmpty() || own.equals(".") || own.equals("..");
    String spelled = whole ? absolute : Names.folderOf(absolute);
    Folder folder = folders.get(spelled);
    // After a failure JDK 17 has yet to make the exception's message from errno, which any further
    // call would overwrite.
    boolean mayResolve = !failed && policy.mayTouchNamed();
    if (folder == null && !mayResolve) {
      return absolute;
    } else if (folder == null || (mayResolve && now - folder.resolvedAt > Timeouts.SECOND)) {
      if (folders.size() >= MAX_FOLDERS) {
        folders.clear();
      }
      folder = new Folder(requireNonNull(names).resolve(spelled), now);
      folders.put(spelled, folder);
    }
    return whole || folder.path == null ? folder.path : Listings.pathOf(folder.path, own);
  }

  /** Says that the program's calls are quick only because they were made ahead. */
  void keepWatching() {
    slowness.presumeSlow();
  }

  /** Says how much of a file's two ends the program read before it closed it. */
  public void closed(String path, long head, long tail, long size) {
    if (slowness.isEngaged()) {
      boolean whole = head + tail >= size;
      long first = whole ? MOST_BYTES : Math.min(head, MOST_BYTES);
      notes.add(new Note.Closed(path, first, whole || tail > MOST_BYTES ? 0 : tail));
    }
  }

  /**
   * The number of a descriptor that was opened ahead to read a file, or a negative one. The caller
   * then owns it.
   */
  public int takeDescriptor(Object name) {
    String absolute = names != null && ownFiles.mayHaveSpares() ? names.absolute(name) : null;
    if (absolute == null) {
      return -1;
    }
    Folder folder = folders.get(Names.folderOf(absolute));
    String real = folder == null ? null : folder.path;
    String path = real == null ? absolute : Listings.pathOf(real, Listings.nameOf(absolute));
    int number = ownFiles.handOver(path, name);
    counters.handedOver.add(number >= 0 ? 1 : 0);
    return number;
  }
}
