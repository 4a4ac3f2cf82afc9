package io.foreread.agent.sample;

import io.foreread.agent.host.OwnProcess;
import io.foreread.agent.jdk.KillSwitch;
import io.foreread.agent.jdk.SecurityGate;
import io.foreread.cache.ReadCache;
import io.foreread.disks.queue.Signal;
import java.util.concurrent.locks.LockSupport;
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

  /** After a shortage of descriptors, it asks this often whether that is over. */
  private static final long RESUME_NANOS = 1_000_000_000L;

  private final ReadCache cache;
  private final Predicate<String> included;
  private final OwnProcess process;

  private final Signal ending;
  private final Consumer<String> warn;
  private boolean begun;

  public Sampler(
      ReadCache cache,
      Predicate<String> included,
      OwnProcess process,
      Signal ending,
      Consumer<String> warn) {
    this.cache = cache;
    this.included = included;
    this.process = process;

    this.ending = ending;
    this.warn = warn;
  }

  @Override
  public void run() {
    var parts = MappingSampler.Parts.make(process);
    for (; goesOn(); LockSupport.parkNanos(goesOn() ? RESUME_NANOS : 0)) {
      if (process.room().hasRoom()) {
        sampleWhileThereIsRoom(parts);
      }
    }
  }

  private boolean goesOn() {
    return !ending.isRaised() && KillSwitch.cause() == null;
  }

  /**
   * It keeps a few files in {@code /proc} open, and closes them when the program needs the
   * descriptors.
   */
  private void sampleWhileThereIsRoom(MappingSampler.Parts parts) {
    ProcReader proc = parts.proc();
    var budget = new Budget(proc);
    var mappings = new MappingSampler(cache, included, process.files(), parts);
    var natives = new NativeSampler(cache, included, proc);
    try {
      boolean seesCalls = NativeThread.canBeSeen(proc);
      if (!(mappings.isPossible() && seesCalls) && !process.room().hasRoom()) {
        // The program has just taken the last descriptors, which says nothing about /proc.
        return;
      }
      if (!begun) {
        begun = true;
        complainUnless(mappings.isPossible(), seesCalls);
      }
      for (long askedAt = System.nanoTime(); goesOn(); ) {
        long began = System.nanoTime();
        if (began - askedAt >= IDLE_NANOS) {
          if (!process.room().hasRoom()) {
            return;
          }
          askedAt = began;
        }
        long pause = SecurityGate.isOpen() ? round(mappings, natives, began) : IDLE_NANOS;
        double stretch =
            budget.charge(
                began,
                System.nanoTime(),
                mappings.isBusy(began) || natives.isBusy(began),
                cache.counters().savedNanos());
        rest(
            mappings,
            (long) Math.min(LONGEST_PAUSE_NANOS, stretch * (double) pause)
                - (stretch > 1 ? 0 : System.nanoTime() - began));
      }
    } finally {
      mappings.close();
      natives.close();
      budget.close();
    }
  }

  /** Logged faults cost little and would be lost, so they are taken in even during a long pause. */
  private void rest(MappingSampler mappings, long nanos) {
    long end = System.nanoTime() + nanos;
    for (long left = nanos; left > 0 && goesOn(); left = end - System.nanoTime()) {
      LockSupport.parkNanos(mappings.hasLog() ? Math.min(left, IDLE_NANOS) : left);
      if (mappings.hasLog() && left > IDLE_NANOS && SecurityGate.isOpen()) {
        mappings.takeFaults(System.nanoTime());
      }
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
