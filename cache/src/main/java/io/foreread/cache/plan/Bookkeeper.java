package io.foreread.cache.plan;

import io.foreread.cache.base.Account;
import io.foreread.cache.base.Cause;
import io.foreread.cache.base.Counters;
import io.foreread.cache.base.Route;
import io.foreread.cache.base.Tuning;
import io.foreread.cache.file.CachedFile;
import io.foreread.cache.file.FileVersion;
import io.foreread.cache.file.Volume;
import io.foreread.disks.queue.Gauge;
import io.foreread.disks.queue.Scheduler;
import io.foreread.predictor.table.Verdicts;

/**
 * Enters each read's waiting, and the waiting that it was spared, in the counters and the accounts.
 */
public record Bookkeeper(Counters counters, Verdicts verdicts, Scheduler scheduler) {
  /** The kernel's read-ahead alone gets this much of a sequential run for one round trip. */
  private static final double READ_AHEAD_BYTES = 256 << 10;

  /**
   * A page fault reads the pages around it too, which would have spared some of the next faults.
   */
  private static final double FAULTS_PER_WINDOW = 0.75;

  /**
   * Enters a read that waited for the origin, whether for a prefetch or on its own. Returns the
   * part of the wait in which no other thread had been waiting.
   */
  public long waited(CachedFile file, Route route, long began, long ended, boolean late) {
    counters.stalled(route, ended - began);
    counters.turns.take(scheduler.threadId());
    Volume volume = file.volume;
    file.waiting.add(began, ended);
    long wall = volume.waiting.add(began, ended);
    counters.waitedNanos.add(wall);
    volume.device.gauge().readers(volume.waiting.threads());
    // A miss that took longer than usual beside the agent's own requests is taken to have queued
    // behind them.
    long delay =
        late
            ? wall
            : !volume.device.isFetchingAhead() || volume.missNanos() == 0
                ? 0
                : (long)
                    ((double) wall
                        * Math.max(0, 1 - volume.missNanos() / (double) (ended - began)));
    counters.lateNanos.add(delay);
    file.savedNanos -= delay;
    volume.account.saved(late ? -wall : 0);
    if (!late) {
      volume.account.programRequested(false);
    }
    return wall;
  }

  /**
   * Enters a scattered read that went to the device by itself, and charges whatever it waited
   * beyond the usual.
   */
  public void missed(Volume volume, long began, long ended, long bytes) {
    if (volume.device.hasFetchedAheadSince(began)) {
      double delay =
          ((double) (ended - began) - volume.device.gauge().nanosAlone(bytes))
              / volume.waiting.threads();
      boolean scanning = volume.scannedAt != 0 && began - volume.scannedAt < 2 * (ended - began);
      (scanning ? volume.scans : volume.guesses).chargeRead(delay, began, ended);
    }
  }

  /** Enters a scattered read that waited for a guess. */
  public void waitedForGuess(Volume volume, long nanos) {
    volume.guesses.charge((double) nanos / volume.waiting.threads());
  }

  /** Credits the first read of bytes that were fetched ahead or stored. */
  public void spared(
      FileVersion version, Route route, Cause cause, long bytes, boolean sequential) {
    counters.fetchedForBytes.add(route, bytes);
    counters.turns.take(scheduler.threadId());
    Volume volume = version.file.volume;
    double trips = (double) bytes / READ_AHEAD_BYTES;
    double nanos;
    if (sequential) {
      nanos =
          volume.traits.wantsOrder()
              ? (double) bytes * volume.traits.nanosPerByte()
              : trips * volume.missNanos();
    } else {
      nanos =
          Math.max(1, trips)
              * volume.missNanos()
              * (route == Route.MAPPING ? FAULTS_PER_WINDOW : 1);
      volume.account.programRequested(true);
      Gauge gauge = volume.device.gauge();
      volume.guesses.charge(
          -Math.max(nanos, gauge.nanosAlone(bytes))
              * (gauge.isFull() ? Tuning.FULL_DEVICE_CREDIT : 1)
              / volume.waiting.threads());
    }
    spared(version, cause, (long) (nanos / volume.waiting.threads()));
  }

  public void spared(FileVersion version, Cause cause, long nanos) {
    counters.sparedNanos.add(nanos);
    version.file.volume.account.saved(nanos);
    version.file.volume.sparedNanos += nanos;
    version.file.savedNanos += nanos;
    if (cause == Cause.FILL) {
      version.file.filled = true;
      version.file.volume.payback.repaid(nanos);
    }
  }

  /** Enters time that the agent has taken on one of the program's threads. */
  public void spent(Volume volume, long nanos) {
    counters.spentNanos.add((long) ((double) nanos / volume.waiting.threads()));
  }

  /**
   * Notes what a byte costs on a mount, and what its purchases owe, which spares the next run a
   * trial.
   */
  public void remember(Volume volume) {
    // A link that is nearly as fast as any may only have been short of a processor.
    int nanos = (int) volume.device.gauge().nanosPerByte();
    if (!volume.name.isEmpty()) {
      verdicts.put(
          Verdicts.Topic.BANDWIDTH, volume.name, nanos < 3 ? 0 : nanos, scheduler.wallNanos());
      verdicts.put(
          Verdicts.Topic.OWED,
          volume.name,
          (int) (volume.payback.owedNanos() / 1e6),
          scheduler.wallNanos());
    }
  }

  /** Names a mount that has proved slow, and takes in what earlier runs have found of it. */
  public void open(Volume volume, String mountPoint, boolean mayRest) {
    volume.name = mountPoint;
    volume.device.gauge().assumeNanosPerByte(verdicts.number(Verdicts.Topic.BANDWIDTH, mountPoint));
    volume.payback.owes(1e6 * verdicts.number(Verdicts.Topic.OWED, mountPoint));
    if (mayRest && verdicts.number(Verdicts.Topic.PLANNING, mountPoint) > 0) {
      volume.account.rest(scheduler.nanoTime());
    }
  }

  /** Charges a mount for the work on one read, and remembers whether that work is at rest. */
  public void worked(Volume volume, Account.Work work, long now) {
    if (volume.account.count(work, now)) {
      verdicts.put(
          Verdicts.Topic.PLANNING,
          volume.name,
          volume.account.isResting() ? 1 : 0,
          scheduler.wallNanos());
    }
  }
}
