package io.foreread.copies;

import static java.util.Objects.requireNonNull;

import io.foreread.cache.CacheHost;
import io.foreread.cache.base.CacheSettings;
import io.foreread.cache.file.Patience;
import io.foreread.copies.folder.Copy;
import io.foreread.copies.folder.CopyDraft;
import io.foreread.copies.folder.CopyFolder;
import io.foreread.copies.folder.CopyRecord;
import io.foreread.copies.folder.FolderKeeper;
import io.foreread.disks.queue.Scheduler;
import io.foreread.disks.store.PrivateFiles;
import java.io.IOException;
import java.nio.file.Path;
import java.util.ArrayList;
import java.util.HashMap;
import java.util.List;
import java.util.Map;
import org.jspecify.annotations.Nullable;

/** The copies of all cache directories. A lookup asks each, so a directory can come or go alone. */
public final class CopyStore {
  /** A disk that takes longer to open a file, or to list a folder, is not waited for. */
  private static final long PATIENCE_NANOS = 500_000_000L;

  /** A copy, and who looks after its folder. */
  record Found(Copy copy, FolderKeeper keeper) {}

  /** A draft, and who looks after its folder. */
  record Begun(CopyDraft draft, FolderKeeper keeper) {}

  private final List<FolderKeeper> keepers = new ArrayList<>();
  private final Map<FolderKeeper, Patience> patience = new HashMap<>();
  private final Scheduler scheduler;
  private volatile boolean awaited;

  CopyStore(CacheSettings settings, PrivateFiles files, CacheHost host) {
    this.scheduler = host.scheduler();
    for (Path directory : settings.directories()) {
      var folder = new CopyFolder(directory, settings.diskSize(), files, scheduler, host.warn());
      folder.limitOpenCopies(host.origins().descriptorBudget() / settings.directories().size());
      var keeper = new FolderKeeper(folder, scheduler, host.memory(), host.warn());
      keepers.add(keeper);
      patience.put(keeper, new Patience(scheduler));
    }
  }

  public List<CopyFolder> folders() {
    var folders = new ArrayList<CopyFolder>();
    for (FolderKeeper keeper : keepers) {
      folders.add(keeper.folder);
    }
    return folders;
  }

  void tick() {
    for (FolderKeeper keeper : keepers) {
      keeper.tick();
    }
  }

  /** The first use waits a little for the folders to be listed. */
  void awaitListing() {
    if (!awaited) {
      long deadline = scheduler.nanoTime() + PATIENCE_NANOS;
      for (FolderKeeper keeper : keepers) {
        scheduler.await(keeper.listed, deadline - scheduler.nanoTime());
      }
      awaited = true;
    }
  }

  int openCopies() {
    int open = 0;
    for (int at = 0; at < keepers.size(); at++) {
      open += keepers.get(at).folder.openCopies();
    }
    return open;
  }

  boolean isEmpty() {
    boolean empty = true;
    for (int at = 0; at < keepers.size(); at++) {
      empty &= keepers.get(at).folder.all().isEmpty();
    }
    return empty;
  }

  /** The copy of that name, a whole one if there is any. */
  @Nullable Found named(String name) {
    Found found = null;
    for (int at = 0; at < keepers.size(); at++) {
      Copy copy = keepers.get(at).folder.named(name);
      if (copy != null && copy.record() != null && (found == null || !found.copy.isWhole())) {
        found = new Found(copy, keepers.get(at));
      }
    }
    return found;
  }

  /** The latest copy of a path in each folder. */
  List<Found> of(String path) {
    var found = new ArrayList<Found>();
    for (FolderKeeper keeper : keepers) {
      Copy copy = keeper.folder.of(path);
      if (copy != null && copy.record() != null) {
        found.add(new Found(copy, keeper));
      }
    }
    return found;
  }

  /**
   * Borrows a whole copy, opening it if need be. One that must be checked first is refused until
   * that is done.
   */
  boolean borrow(Found found) {
    Copy copy = found.copy;
    if (copy.tryBorrow()) {
      return true;
    } else if (!copy.isWhole() || (!copy.needsCheck() && !run(found.keeper, Task.OPEN, copy))) {
      return false;
    }
    if (copy.needsCheck()) {
      found.keeper.checkSoon();
    }
    return copy.tryBorrow();
  }

  /**
   * Goes on with a copy, or begins one where that costs least. Null if there is no room. Only a
   * worker may call it.
   */
  @Nullable Begun draft(String name, CopyRecord planned) {
    Found earlier = named(name);
    FolderKeeper keeper =
        earlier != null && earlier.keeper.takesCopies() ? earlier.keeper : placeFor(planned);
    try {
      CopyDraft draft = keeper == null ? null : keeper.folder.draft(name, planned);
      return draft == null ? null : new Begun(draft, requireNonNull(keeper));
    } catch (IOException e) {
      requireNonNull(keeper).failed(e);
      return null;
    }
  }

  /** The directory in which a copy evicts least, and of equal ones the emptiest. */
  private @Nullable FolderKeeper placeFor(CopyRecord planned) {
    FolderKeeper best = null;
    double leastCost = Double.MAX_VALUE;
    for (FolderKeeper keeper : keepers) {
      try {
        CopyFolder folder = keeper.folder;
        double cost =
            keeper.takesCopies()
                ? folder.costOfRoom(planned)
                    + (double) folder.bytes() / (double) Math.max(1, folder.capacity())
                : Double.MAX_VALUE;
        if (cost < leastCost) {
          best = keeper;
          leastCost = cost;
        }
      } catch (IOException e) {
        keeper.failed(e);
      }
    }
    return best;
  }

  /** What a worker can do to a folder for a thread that must not hang with its disk. */
  enum Task {
    OPEN,
    GIVE_BACK_DESCRIPTORS,
    STOP,
    CLOSE
  }

  /** Makes this stop a clean one. */
  void stop() {
    for (FolderKeeper keeper : keepers) {
      keeper.stop();
    }
    runOnAll(Task.STOP);
  }

  /** Lets go of all folders for good. */
  void close() {
    for (FolderKeeper keeper : keepers) {
      keeper.folder.end();
    }
    runOnAll(Task.CLOSE);
  }

  void runOnAll(Task task) {
    for (FolderKeeper keeper : keepers) {
      run(keeper, task, null);
    }
  }

  private boolean run(FolderKeeper keeper, Task task, @Nullable Copy copy) {
    return requireNonNull(patience.get(keeper)).run(new Errand(keeper, task, copy));
  }

  private static final class Errand extends Patience.Errand {
    private final FolderKeeper keeper;
    private final Task task;
    private final @Nullable Copy copy;

    Errand(FolderKeeper keeper, Task task, @Nullable Copy copy) {
      this.keeper = keeper;
      this.task = task;
      this.copy = copy;
    }

    @Override
    public void transfer() {
      try {
        if (task == Task.OPEN) {
          keeper.folder.open(requireNonNull(copy));
        } else if (task == Task.GIVE_BACK_DESCRIPTORS) {
          keeper.folder.giveBackDescriptors();
        } else if (task == Task.STOP) {
          keeper.folder.keepUp(false);
          keeper.folder.stop();
        }
        // A closing is left out while an earlier errand is overdue, so each looks for it.
        if (keeper.folder.hasEnded()) {
          keeper.folder.close();
        }
      } catch (IOException e) {
        keeper.failed(e);
      }
    }
  }
}
