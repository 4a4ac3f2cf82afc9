package io.foreread.disks.store;

import static java.util.Objects.requireNonNull;

import io.foreread.disks.queue.Gauge;
import io.foreread.disks.queue.Scheduler;
import io.foreread.disks.queue.Signal;
import java.nio.file.Path;
import java.util.ArrayList;
import java.util.List;
import org.jspecify.annotations.Nullable;

/**
 * All the cache directories as one store. Each directory indexes its own blocks and a lookup asks
 * them all, so placement only decides where a new block goes, and a directory can come or go alone.
 */
public final class BlockStore {
  /** A directory this many times slower than the fastest gets only a few of its blocks. */
  private static final int SLOW_FACTOR = 4;

  /** Differences below this latency are noise. */
  private static final double NOTICEABLE_NANOS = 1_000_000;

  private static final int TURNS_PER_DIRECTORY = 16;

  private final List<Directory> directories;
  private final Placement placement;
  private final @Nullable Admission admission;
  private final Scheduler scheduler;

  /** Directories in turn, each as often as its capacity and speed deserve. */
  private volatile int[] wheel = {};

  public BlockStore(StoreSettings settings, StoreHost host) {
    var all = new ArrayList<Directory>();
    for (Path path : settings.directories()) {
      all.add(new Directory(path, settings, host));
    }
    this.directories = List.copyOf(all);
    this.placement = settings.placement();
    this.admission = all.isEmpty() ? null : new Admission();
    this.scheduler = host.scheduler();
  }

  public List<Directory> directories() {
    return directories;
  }

  /** How many directories share the reads of one file. */
  public int width() {
    return placement == Placement.BY_FILE ? 1 : Math.max(1, wheel.length / TURNS_PER_DIRECTORY);
  }

  public boolean isEmpty() {
    return directories.isEmpty();
  }

  /**
   * Opens the directories, writes what is queued and retries those set aside, all in the
   * background.
   */
  public void tick() {
    for (Directory directory : directories) {
      directory.tick();
    }
    buildWheel();
  }

  /** Waits until each directory is serving or has failed, but not past a deadline. */
  public void awaitOpen(long deadlineNanos) {
    for (Directory directory : directories) {
      directory.tick();
      scheduler.await(directory.ready(), deadlineNanos - scheduler.nanoTime());
    }
    buildWheel();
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
      all &= scheduler.await(signal, deadlineNanos - scheduler.nanoTime());
    }
    return all;
  }

  /** The directory that would serve a block soonest, or null if none holds it. */
  public @Nullable Directory holderOf(ContentKey key, long block) {
    Directory best = null;
    for (int at = 0; at < directories.size(); at++) {
      Directory directory = directories.get(at);
      if (directory.find(key, block) != Directory.ABSENT
          && (best == null || delay(directory) < delay(best))) {
        best = directory;
      }
    }
    return best;
  }

  private static double delay(Directory directory) {
    Gauge gauge = directory.device().gauge();
    return gauge.latency() * (1 + (double) directory.device().load() / gauge.parallelism());
  }

  /** Counts a use of a block toward keeping it. */
  public void touch(ContentKey key, long block) {
    for (int at = 0; at < directories.size(); at++) {
      directories.get(at).touch(key, block);
    }
  }

  /** Counts a read of a block that is here, and that has not been read lately. */
  public void hit(ContentKey key, long block) {
    requireNonNull(admission).hit();
    touch(key, block);
  }

  /** Queues a block that the program has had to fetch, if it deserves a place. */
  public void consider(Storable block) {
    long capacity = 0;
    long queued = 0;
    for (int at = 0; at < directories.size(); at++) {
      long size = directories.get(at).capacity();
      capacity = placement == Placement.REPLICATED ? Math.max(capacity, size) : capacity + size;
      queued += directories.get(at).queuedWrites();
    }
    if (requireNonNull(admission)
        .admits(block.name().tag(), capacity > 0 && spareBlocks() <= queued, capacity)) {
      offer(block);
    }
  }

  /** Queues a block to be written, and tells whether any directory took it. */
  public boolean offer(Storable block) {
    int[] turns = wheel;
    long turn = placement.turnOf(block.name().key(), block.name().block());
    int first =
        turns.length == 0 ? (int) (turn % directories.size()) : turns[(int) (turn % turns.length)];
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

  /** Deals the turns by smooth weighted round robin, which keeps a directory's turns far apart. */
  private void buildWheel() {
    double fastest = Double.MAX_VALUE;
    for (Directory directory : directories) {
      double latency = directory.device().gauge().meanLatency();
      fastest = directory.isHealthy() && latency > 0 ? Math.min(fastest, latency) : fastest;
    }
    double[] weights = new double[directories.size()];
    double total = 0;
    int healthy = 0;
    for (int at = 0; at < weights.length; at++) {
      double latency = directories.get(at).device().gauge().meanLatency();
      boolean slow = latency > NOTICEABLE_NANOS && latency / SLOW_FACTOR > fastest;
      weights[at] =
          directories.get(at).capacity() * (slow ? Math.max(fastest / latency, 1.0 / 16) : 1);
      total += weights[at];
      healthy += weights[at] > 0 ? 1 : 0;
    }
    int[] turns = new int[healthy * TURNS_PER_DIRECTORY];
    double[] credit = new double[weights.length];
    for (int turn = 0; turn < turns.length; turn++) {
      for (int at = 0; at < weights.length; at++) {
        credit[at] += weights[at];
      }
      for (int at = 0; at < weights.length; at++) {
        turns[turn] = credit[at] > credit[turns[turn]] ? at : turns[turn];
      }
      credit[turns[turn]] -= total;
    }
    wheel = turns;
  }
}
