package io.foreread.agent.sample;

import io.foreread.agent.jdk.KillSwitch;
import io.foreread.agent.jdk.SecurityGate;
import io.foreread.cache.ReadCache;
import io.foreread.disks.queue.Signal;
import java.util.concurrent.locks.LockSupport;
import java.util.function.BooleanSupplier;
import java.util.function.Consumer;
import java.util.function.Predicate;

/**
 * The thread that looks for waiting which no hook sees. It closes no descriptor of a user's file
 * and keeps no mapping, so it can end no lock and keep nothing busy.
 */
public final class Sampler implements Runnable {
  /**
   * Soon enough after a stall has begun, which a program must keep up for longer to gain anything.
   */
  private static final long IDLE_NANOS = 40_000_000;

  /** However dear a round is, the next comes within this time. */
  private static final long LONGEST_PAUSE_NANOS = 5_000_000_000L;

  private final ReadCache cache;
  private final Predicate<String> included;
  private final Signal ending;

  /** Whether that is the process's end, and not a detach. */
  private final BooleanSupplier exiting;

  private final Consumer<String> warn;

  public Sampler(
      ReadCache cache,
      Predicate<String> included,
      Signal ending,
      BooleanSupplier exiting,
      Consumer<String> warn) {
    this.exiting = exiting;
    this.cache = cache;
    this.included = included;
    this.ending = ending;
    this.warn = warn;
  }

  @Override
  public void run() {
    LockSupport.parkNanos(IDLE_NANOS);
    if (ending.isRaised()) {
      return;
    }
    var proc = new ProcReader();
    var budget = new Budget(proc);
    var mappings = new MappingSampler(cache, included, proc);
    var natives = new NativeSampler(cache, included, proc);
    try {
      complainUnless(mappings.isPossible(), natives.isPossible());
      while (!ending.isRaised() && KillSwitch.cause() == null) {
        long began = System.nanoTime();
        long pause = SecurityGate.isOpen() ? round(mappings, natives, began) : IDLE_NANOS;
        double stretch =
            budget.charge(
                began, System.nanoTime(), mappings.isBusy(began) || natives.isBusy(began));
        LockSupport.parkNanos(
            (long) Math.min(LONGEST_PAUSE_NANOS, stretch * (double) pause)
                - (stretch > 1 ? 0 : System.nanoTime() - began));
      }
    } finally {
      mappings.close();
      natives.close();
      budget.close();
    }
    if (exiting.getAsBoolean() && KillSwitch.cause() == null && SecurityGate.isOpen()) {
      natives.searchAtExit();
    }
  }

  private static long round(MappingSampler mappings, NativeSampler natives, long now) {
    try {
      long pause = natives.sample(now, IDLE_NANOS);
      mappings.sawFaulting(natives.takeFaultNanos(), now);
      return Math.min(pause, mappings.sample(now, IDLE_NANOS));
    } catch (SecurityException installedMeanwhile) {
      return IDLE_NANOS;
    }
  }

  private void complainUnless(boolean mappings, boolean natives) {
    if (!mappings || !natives) {
      warn.accept(
          (mappings ? "native reads" : natives ? "mapped files" : "mapped files and native reads")
              + " are not sped up, since /proc does not show "
              + (mappings
                  ? "threads' system calls"
                  : natives ? "the pages of mappings" : "pages and system calls")
              + " here");
    }
  }
}
