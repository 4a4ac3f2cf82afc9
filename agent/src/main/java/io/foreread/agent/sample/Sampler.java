package io.foreread.agent.sample;

import io.foreread.agent.host.OwnProcess;
import io.foreread.agent.jdk.KillSwitch;
import io.foreread.agent.jdk.SecurityGate;
import io.foreread.agent.jdk.SystemCalls;
import io.foreread.cache.ReadCache;
import io.foreread.disks.device.Signal;
import io.foreread.disks.device.Timeouts;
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
  public static final long IDLE_NANOS = 40_000_000;

  private final ReadCache cache;
  private final OwnProcess process;
  private final Signal ending;
  private final Consumer<String> warn;
  private final ProcReader proc;
  private final MappingSampler mappings;
  private final NativeSampler natives;

  public Sampler(
      ReadCache cache,
      Predicate<String> included,
      OwnProcess process,
      Signal ending,
      Consumer<String> warn) {
    this.cache = cache;
    this.process = process;
    this.ending = ending;
    this.warn = warn;
    this.proc = new ProcReader(process.room);
    this.mappings = new MappingSampler(cache, included, process, proc);
    this.natives = new NativeSampler(cache, included, process.calls, proc);
  }

  @Override
  public void run() {
    warnUnless(proc.read(PageMap.SOURCE), "mapped files", "the pages of mappings");
    boolean seesCalls = SystemCalls.isArchitectureKnown() && proc.read("/proc/thread-self/syscall");
    warnUnless(seesCalls, "native reads", "threads' system calls");
    var budget = new ProcessorBudget(proc);
    try {
      while (goesOn()) {
        long began = System.nanoTime();
        long pause = SecurityGate.isOpen() ? round(began) : IDLE_NANOS;
        boolean isBusy = mappings.isBusy(began) || natives.isBusy(began);
        double stretch =
            budget.charge(began, System.nanoTime(), isBusy, cache.counters.savedNanos());
        pauseUntil(
            (stretch > 1 ? System.nanoTime() : began)
                + (long) Math.min(Timeouts.EXIT, stretch * (double) pause));
      }
    } finally {
      mappings.close();
      natives.close();
    }
  }

  /** A failure while the program has taken the last descriptors says nothing about /proc. */
  private void warnUnless(boolean shown, String reads, String what) {
    if (!shown && process.room.hasRoom()) {
      warn.accept(reads + " are not sped up, since /proc does not show " + what + " here");
    }
  }

  private boolean goesOn() {
    return !ending.isRaised() && KillSwitch.cause() == null;
  }

  /** Logged faults cost little and would be lost, so they are taken in even during a long pause. */
  private void pauseUntil(long end) {
    for (long left; (left = end - System.nanoTime()) > 0 && goesOn(); ) {
      LockSupport.parkNanos(mappings.hasLog() ? Math.min(left, IDLE_NANOS) : left);
      if (mappings.hasLog() && left > IDLE_NANOS && SecurityGate.isOpen()) {
        mappings.takeFaults(System.nanoTime());
      }
    }
  }

  private long round(long now) {
    try {
      long pause = natives.sample(now, IDLE_NANOS);
      mappings.sawFaulting(natives.takeFaultNanos(), now);
      return Math.min(pause, mappings.sample(now, IDLE_NANOS));
    } catch (SecurityException installedMeanwhile) {
      return IDLE_NANOS;
    }
  }
}
