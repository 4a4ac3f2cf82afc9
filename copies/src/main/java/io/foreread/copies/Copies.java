package io.foreread.copies;

import io.foreread.cache.CacheHost;
import io.foreread.cache.OpenFile;
import io.foreread.cache.ReadCache;
import io.foreread.cache.base.Counter;
import io.foreread.cache.base.Route;
import io.foreread.cache.base.Tally;
import io.foreread.cache.file.Descriptor;
import io.foreread.disks.store.PrivateFiles;
import java.util.List;
import java.util.function.BooleanSupplier;
import java.util.function.Predicate;
import org.jspecify.annotations.Nullable;

/**
 * Whole copies of immutable files in the cache directories, for the reads that blocks cannot serve:
 * mappings and transfers. Its owner calls {@link #tick} a few times a second.
 */
public final class Copies implements Predicate<String> {

  /** The bytes that the program has mapped, transferred or read from copies. */
  public final Tally<Route> servedBytes = new Tally<>(Route.values());

  public final Counter writtenBytes = new Counter();
  public final CopyStore store;

  private final CopyJob.Tools tools;
  private final CopyPlanner planner;
  private final Sweeper sweeper;

  public Copies(ReadCache cache, CacheHost host, PrivateFiles files) {

    this.store = new CopyStore(cache.settings(), files, host);
    this.tools = new CopyJob.Tools(cache, host, store, writtenBytes);
    this.planner = new CopyPlanner(tools);
    this.sweeper = new Sweeper(store, host.origins(), cache.policy(), host.scheduler());
  }

  /** Null if a descriptor will never be given a copy. */
  public @Nullable CopyUse useOf(OpenFile handle) {
    Original original = originalOf(handle);
    return original == null ? null : new CopyUse(handle, original, tools, planner);
  }

  private @Nullable Original originalOf(OpenFile handle) {
    String path = handle.immutablePath();
    if (path == null || !tools.cache().policy().mayUseCopyOf(path)) {
      return null;
    }
    store.awaitListing();
    return Original.of(path, handle.stampAtOpen(), handle.backing());
  }

  /** Has a copy made at any price. The result says whether that is still under way. */
  public BooleanSupplier demand(OpenFile handle) {
    Original original = originalOf(handle);
    Candidate candidate = original == null ? null : planner.consider(original, handle.file(), true);
    planner.plan();
    return () -> candidate != null && planner.has(candidate);
  }

  /** Whether a file has a whole copy. */
  public boolean hasCopyOf(OpenFile handle) {
    Original original = originalOf(handle);
    CopyStore.Found found = original == null ? null : store.named(original.name());
    return found != null && found.copy().isWhole();
  }

  /** Called as the program opens a file for writing. */
  public void rewriting(Descriptor descriptor) {
    String path = store.isEmpty() ? null : descriptor.path();
    for (CopyStore.Found found : path == null ? List.<CopyStore.Found>of() : store.of(path)) {
      found.copy().drop("");
    }
  }

  /** Whether the program will read a copy in place of a path. It may wait for the directories. */
  @Override
  public boolean test(String path) {
    store.awaitListing();
    boolean any = false;
    for (CopyStore.Found found : store.of(path)) {
      any |= found.copy().isWhole() && tools.cache().policy().mayUseCopyOf(path);
    }
    return any;
  }

  /** Does what is due. It waits for no device. */
  public void tick() {
    store.tick();
    planner.plan();
    sweeper.startIfDue();
  }

  /**
   * Closes the copies that no call is using, since the program is about to need the descriptors.
   */
  public void giveBackDescriptors() {
    if (store.openCopies() > 0) {
      store.runOnAll(CopyStore.Task.GIVE_BACK_DESCRIPTORS);
    }
  }

  /**
   * Ends the copying by a time, so that the next run can go on with it. Copies are still served.
   */
  public void stop(long deadlineNanos) {
    planner.stop(deadlineNanos);
    store.stop();
  }

  /** Lets go of every file, after {@link #stop}. */
  public void close() {
    store.close();
  }
}
