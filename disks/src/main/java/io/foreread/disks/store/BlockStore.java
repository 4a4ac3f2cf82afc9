package io.foreread.disks.store;

import io.foreread.disks.device.JobExecutor;
import io.foreread.disks.device.Signal;
import java.nio.file.Path;
import java.util.ArrayList;
import java.util.List;
import org.jspecify.annotations.Nullable;

/**
 * All the cache directories as one store. Each directory indexes its own blocks and a lookup asks
 * them all, so placement only decides where a new block goes, and a directory can come or go alone.
 */
public final class BlockStore {

  private final List<Directory> directories;
  private final Placement placement;
  private final JobExecutor executor;

  public BlockStore(StoreSettings settings, StoreHost host) {
    var all = new ArrayList<Directory>();
    for (Path path : settings.directories()) {
      all.add(new Directory(path, settings, host));
    }
    this.directories = List.copyOf(all);
    this.placement = settings.placement();

    this.executor = host.executor();
  }

  public List<Directory> directories() {
    return directories;
  }

  /**
   * Opens the directories, writes what is queued and retries those set aside, all in the
   * background.
   */
  public void tick() {
    for (Directory directory : directories) {
      directory.tick();
    }
  }

  /** Waits until each directory is serving or has failed, but not past a deadline. */
  public void awaitOpen(long deadlineNanos) {
    for (Directory directory : directories) {
      directory.tick();
      executor.await(directory.ready(), deadlineNanos - executor.nanoTime());
    }
  }

  /** Waits until what is queued has been written, but not past a deadline. */
  public void flush(long deadlineNanos) {
    var signals = new ArrayList<Signal>();
    for (Directory directory : directories) {
      if (directory.isHealthy() || !directory.ready().isRaised()) {
        signals.add(directory.flush());
      }
    }
    awaitAll(signals, deadlineNanos);
  }

  /** Closes every directory, and tells whether all of them let go of their files in time. */
  public boolean close(long deadlineNanos) {
    var signals = new ArrayList<Signal>();
    for (Directory directory : directories) {
      signals.add(directory.close());
    }
    return awaitAll(signals, deadlineNanos);
  }

  private boolean awaitAll(List<Signal> signals, long deadlineNanos) {
    boolean all = true;
    for (Signal signal : signals) {
      all &= executor.await(signal, deadlineNanos - executor.nanoTime());
    }
    return all;
  }

  /** The directory that would serve a block soonest, or null if none holds it. */
  public @Nullable Directory holderOf(ContentKey key, long block) {
    Directory best = null;
    for (int at = 0; at < directories.size(); at++) {
      Directory directory = directories.get(at);
      if (directory.find(key, block) != Directory.ABSENT
          && (best == null || directory.delay() < best.delay())) {
        best = directory;
      }
    }
    return best;
  }

  /** Counts a use of a block toward keeping it. */
  public void touch(ContentKey key, long block) {
    for (int at = 0; at < directories.size(); at++) {
      directories.get(at).touch(key, block);
    }
  }

  /** Queues a block to be written, and tells whether any directory took it. */
  public boolean offer(Storable block) {
    long turn = placement.turnOf(block.name().key(), block.name().block());
    int first = (int) (turn % directories.size());
    boolean taken = false;
    for (int tried = 0;
        tried < directories.size() && (!taken || placement == Placement.REPLICATED);
        tried++) {
      taken |= directories.get((first + tried) % directories.size()).offer(block);
    }
    return taken;
  }

  /** Has what is queued written without waiting for more. */
  public void writeSoon() {
    for (Directory directory : directories) {
      directory.writeSoon();
    }
  }

  /** How many more blocks of one file fit without pushing out any that is still of use. */
  public long spareBlocks() {
    long sum = 0;
    long least = Long.MAX_VALUE;
    double scarcest = 1;
    long capacity = 0;
    for (Directory directory : directories) {
      long size = directory.capacity();
      if (size > 0) {
        sum += directory.spareBlocks();
        least = Math.min(least, directory.spareBlocks());
        scarcest = Math.min(scarcest, (double) directory.spareBlocks() / size);
        capacity += size;
      }
    }
    boolean spread = placement == Placement.STRIPED || placement == Placement.RANDOM;
    return spread ? (long) (scarcest * capacity) : Math.min(sum, least);
  }
}
