package io.foreread.copies;

import io.foreread.cache.CacheHost;
import io.foreread.cache.OpenFile;
import io.foreread.cache.ReadCache;
import io.foreread.cache.base.Counter;
import io.foreread.cache.base.Route;
import io.foreread.cache.base.Tally;
import io.foreread.cache.file.Descriptor;
import io.foreread.cache.plan.LocalCopies;
import io.foreread.copies.folder.CopyRecord;
import io.foreread.disks.store.PrivateFiles;
import java.io.IOException;
import java.nio.ByteBuffer;
import java.util.List;
import java.util.function.BooleanSupplier;
import org.jspecify.annotations.Nullable;

/**
 * Whole copies of immutable files in the cache directories, for the reads that blocks cannot serve:
 * mappings and transfers. Its owner calls {@link #tick} a few times a second.
 */
public final class Copies implements LocalCopies {
  /** The restore has nothing better to do than to wait for a check. */
  private static final long CHECK_NANOS = 60_000_000_000L;

  /** The bytes that the program has mapped, transferred or read from copies. */
  public final Tally<Route> servedBytes = new Tally<>(Route.values());

  public final Counter writtenBytes = new Counter();
  public final CopyStore store;

  private final CopyJob.Tools tools;
  private final CopyPlanner planner;
  private final Sweeper sweeper;

  /** Takes bytes that nobody looks at. */
  private final ByteBuffer sink;

  public Copies(ReadCache cache, CacheHost host, PrivateFiles files) {

    this.store = new CopyStore(cache.settings(), files, host);
    this.tools = new CopyJob.Tools(cache, host, store, writtenBytes);
    this.planner = new CopyPlanner(tools);
    this.sweeper = new Sweeper(store, host.origins(), cache.policy(), host.scheduler());
    this.sink = host.memory().apply(CopyRecord.PIECE);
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

  /** Called after the program has deleted or renamed a name. */
  public void changed(String name) {
    sweeper.changed(name);
  }

  @Override
  public boolean fetch(String path, long from, long to) {
    for (CopyStore.Found found : store.of(path)) {
      if (store.borrow(found, CHECK_NANOS)) {
        try {
          ByteBuffer into = sink.duplicate();
          for (long at = from, count = 1; at < to && count > 0; at += count) {
            count =
                found
                    .copy()
                    .channel()
                    .read(into.clear().limit((int) Math.min(into.capacity(), to - at)), at);
          }
          return true;
        } catch (IOException e) {
          found.copy().drop(PrivateFiles.causeOf(e));
        } finally {
          found.copy().giveBack();
        }
      }
    }
    return false;
  }

  @Override
  public long sizeOf(String path) {
    store.awaitListing();
    for (CopyStore.Found found : store.of(path)) {
      CopyRecord record = found.copy().record();
      if (record != null && record.isWhole() && tools.cache().policy().mayUseCopyOf(path)) {
        return record.size();
      }
    }
    return 0;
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
