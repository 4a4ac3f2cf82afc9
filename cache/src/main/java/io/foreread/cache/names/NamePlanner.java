package io.foreread.cache.names;

import static java.util.Objects.requireNonNull;

import io.foreread.cache.base.Cause;
import io.foreread.cache.base.Cost;
import io.foreread.cache.base.Counters;
import io.foreread.cache.base.LruMap;
import io.foreread.cache.base.NameUse;
import io.foreread.cache.base.Route;
import io.foreread.cache.base.Traffic;
import io.foreread.cache.base.Waiting;
import io.foreread.cache.file.AccessPolicy;
import io.foreread.cache.file.FileTable;
import io.foreread.cache.file.Note;
import io.foreread.cache.file.Origins;
import io.foreread.cache.file.SlownessDetector;
import io.foreread.cache.prefetch.PrefetchQueue;
import io.foreread.disks.device.JobExecutor;
import io.foreread.disks.device.Timeouts;
import io.foreread.predictor.table.SuccessorTable;
import java.util.Collections;
import java.util.Map;
import java.util.Set;

/**
 * Turns what the program does with names into look-ups, listings and opens ahead of it. Only the
 * planning thread calls it.
 */
public final class NamePlanner {

  private final NameSource source;
  private final LearnedNames learned;
  private final Walk lookUps;
  private final Walk opens;
  private final Origins origins;
  private final AccessPolicy policy;
  private final PrefetchQueue queue;
  private final Counters counters;
  private final JobExecutor executor;
  private final NameWatcher watcher;
  private final Waiting waiting = new Waiting();

  /** The folders that the program has listed lately. */
  private final Set<String> listed =
      Collections.newSetFromMap(new LruMap<>(8 * NameSource.HORIZON));

  private long movedAt;
  private long nextPlanAt;

  public NamePlanner(
      FileTable files,
      NameWatcher watcher,
      Listings listings,
      PrefetchQueue queue,
      SuccessorTable table) {
    this.watcher = watcher;
    this.origins = files.origins;
    this.policy = files.policy;
    this.queue = queue;
    this.counters = files.counters;
    this.source = new NameSource(files, listings);
    this.learned = new LearnedNames(source, table);
    this.lookUps = new Walk(NameUse.LOOK_UP, source, listed::contains);
    this.opens = new Walk(NameUse.OPEN, source, listed::contains);
    this.executor = files.executor;
    this.movedAt = executor.nanoTime() - Timeouts.SECOND;
    this.nextPlanAt = movedAt;
  }

  public void take(Note.NameUsed call) {
    long nanos = call.ended() - call.began();
    boolean stalled = SlownessDetector.isStall(nanos, 0);
    if (!origins.includes(call.path())
        && !requireNonNull(origins.names()).mayHoldIncluded(call.path())) {
      enter(call, Cost.Handling.OUTSIDE, stalled ? nanos : 0, 0);
      return;
    }
    long waited = stalled ? waiting.add(call.began(), call.ended()) : 0;
    long spared = Math.max(0, source.used(call));
    if (stalled) {
      Traffic traffic = counters.of(origins.mountOf(call.path()).point());
      traffic.stalled(call.use() == NameUse.OPEN ? Route.OPEN : Route.LOOK_UP, nanos);
    } else if (spared > 0) {
      watcher.keepWatching();
    }
    counters.waitedNanos.add(waited);
    counters.sparedNanos.add(spared);
    counters.threadsSparedNanos.add(spared);
    enter(call, Cost.Handling.NAMES, waited, spared);
    if (call.use() == NameUse.LIST) {
      listed.add(call.path());
    }
    learned.touched(call.path(), call.use(), call.thread());
    if (policy.mayTouchEarly(call.path())) {
      movedAt = call.ended();
      if (call.use() != NameUse.LIST) {
        (call.use() == NameUse.OPEN ? opens : lookUps).touched(call.path(), call.thread());
      }
    }
  }

  private void enter(Note.NameUsed call, Cost.Handling handling, long waited, long spared) {
    if (waited + spared > 0) {
      long open = call.use() == NameUse.OPEN ? waited : 0;
      var waits = new Cost.Waits(waited - open, open, 0, spared);
      long device = origins.mountOf(call.path()).device();
      counters.costs.add(
          new Cost(call.path(), device, handling, waits, 0, Map.of(Cause.NAME, spared)));
    }
  }

  public void take(Note.Closed file) {
    source.closed(file);
  }

  /** Offers what is predicted now, for up to a second after the program's last call. */
  public void plan(long now) {
    if (now - movedAt < Timeouts.SECOND && now - nextPlanAt >= 0) {
      long began = executor.nanoTime();
      learned.plan();
      opens.plan();
      lookUps.plan();
      // Going through hundreds of names may take only a small share of the time.
      nextPlanAt = now + Math.min(Timeouts.POLL, 16 * (executor.nanoTime() - began));
    }
    queue.offer(source);
  }

  /**
   * Drops the candidates of the last plan, which the program may have passed, if another is due.
   */
  public void beginRound(long now) {
    if (now - nextPlanAt >= 0) {
      source.beginRound();
    }
  }
}
