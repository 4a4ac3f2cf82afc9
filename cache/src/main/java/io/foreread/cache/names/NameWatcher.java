package io.foreread.cache.names;

import static java.util.Objects.requireNonNull;

import com.google.errorprone.annotations.concurrent.GuardedBy;
import io.foreread.cache.base.Counters;
import io.foreread.cache.base.NameUse;
import io.foreread.cache.file.Names;
import io.foreread.cache.file.OwnFiles;
import io.foreread.cache.file.SlownessDetector;
import io.foreread.disks.queue.Scheduler;
import io.foreread.disks.queue.SingleJob;
import java.util.ArrayDeque;
import java.util.ArrayList;
import java.util.List;
import java.util.function.Consumer;
import java.util.function.Function;
import org.jspecify.annotations.Nullable;

/**
 * The way of a look-up, a listing or an open. The JDK makes the call, and this times it. While such
 * calls are quick that is all; once they stall, each is passed to a {@link NamePlanner} on a
 * worker.
 */
public final class NameWatcher extends SingleJob implements Consumer<NameJob> {
  /** Room for what the program does while the planner is descheduled. The oldest makes way. */
  private static final int MAX_WAITING = 2048;

  /** Enough to show that a mount is slow, and what was listed on the way there. */
  private static final int MAX_WAITING_AT_REST = 64;

  /** After so many sightings that led to nothing, they are passed on so many at a time. */
  private static final int FRUITLESS = 256;

  private static final int BATCH = 32;

  private final SlownessDetector slowness = new SlownessDetector();
  private final @Nullable Names names;
  private final OwnFiles ownFiles;
  private final Counters counters;
  private final Scheduler scheduler;
  private final Function<Consumer<NameJob>, NamePlanner> plannerFor;

  @GuardedBy("this")
  private final ArrayDeque<Sighting> sightings = new ArrayDeque<>();

  @GuardedBy("this")
  private final ArrayDeque<NameJob> ended = new ArrayDeque<>();

  /** Made by the first run, so that a program on quick storage never loads it. */
  private volatile @Nullable NamePlanner planner;

  private volatile boolean due;

  /** Whether the planner has lately had something to fetch, or has yet to find out. */
  private volatile boolean eager = true;

  private int fruitless;
  private volatile boolean stopped;

  /** {@code plannerFor} makes a planner whose jobs end in the given place. */
  public NameWatcher(
      @Nullable Names names,
      OwnFiles ownFiles,
      Counters counters,
      Scheduler scheduler,
      Function<Consumer<NameJob>, NamePlanner> plannerFor) {
    super(scheduler);
    this.names = names;
    this.ownFiles = ownFiles;
    this.counters = counters;
    this.scheduler = scheduler;
    this.plannerFor = plannerFor;
  }

  /**
   * Called before the JDK's call, so that what follows is fetched beside it. The result goes to
   * {@link #after}.
   */
  public long before(Object name, NameUse use) {
    long now = scheduler.nanoTime();
    if (slowness.isEngaged() || use == NameUse.LIST) {
      post(new Sighting(Sighting.Event.BEGAN, name, use, scheduler.threadId(), now, 0));
      return scheduler.nanoTime();
    }
    return now;
  }

  public void after(Object name, NameUse use, long began) {
    long now = scheduler.nanoTime();
    slowness.observe(now - began, 0, 0);
    if (SlownessDetector.isStall(now - began, 0)) {
      post(new Sighting(Sighting.Event.WAITED, name, use, 0, began, now));
    }
  }

  /** Says how much of a file's two ends the program read before it closed it. */
  public void closed(String path, long head, long tail, long size) {
    if (slowness.isEngaged()) {
      boolean whole = head + tail >= size;
      post(
          new Sighting(
              Sighting.Event.CLOSED,
              path,
              NameUse.OPEN,
              0,
              whole ? Habits.MOST_BYTES : Math.min(head, Habits.MOST_BYTES),
              whole || tail > Habits.MOST_BYTES ? 0 : tail));
    }
  }

  /**
   * The number of a descriptor that was opened ahead to read a file, or a negative one. The caller
   * then owns it.
   */
  public int takeDescriptor(Object name) {
    if (names == null || !ownFiles.mayHaveSpares()) {
      return -1;
    }
    String absolute = names.absolute(name);
    NamePlanner known = planner;
    int number =
        absolute == null
            ? -1
            : ownFiles.handOver(known == null ? absolute : known.knownPathOf(absolute), name);
    if (number >= 0) {
      counters.handedOver.add(1);
      post(new Sighting(Sighting.Event.HANDED_OVER, name, NameUse.OPEN, 0, 0, 0));
    }
    return number;
  }

  private void post(Sighting sighting) {
    boolean engaged = slowness.isEngaged();
    int waiting;
    synchronized (this) {
      sightings.add(sighting);
      while (sightings.size() > (engaged ? MAX_WAITING : MAX_WAITING_AT_REST)) {
        sightings.remove();
      }
      waiting = sightings.size();
    }
    // Waking a worker costs the program's thread, so what cannot lead to a fetch waits for company.
    if (engaged && (waiting >= BATCH || (eager && sighting.event() == Sighting.Event.BEGAN))) {
      due = true;
      startIfDue();
    }
  }

  @Override
  public void accept(NameJob job) {
    if (SlownessDetector.isStall(job.nanos, 0) || (job.use == NameUse.OPEN && job.made)) {
      // The program's own calls are quick only because of this one.
      slowness.presumeSlow();
    }
    synchronized (this) {
      ended.add(job);
    }
    due = true;
    startIfDue();
  }

  /** Passes on what has been waiting for company. */
  public void tick() {
    synchronized (this) {
      if (planner != null && !sightings.isEmpty() && slowness.isEngaged()) {
        due = true;
      }
    }
    startIfDue();
  }

  public void stop() {
    stopped = true;
  }

  @Override
  protected boolean isDue() {
    return due && !stopped && names != null;
  }

  @Override
  protected boolean repeats() {
    return true;
  }

  @Override
  public void transfer() {
    NamePlanner own = planner != null ? planner : plannerFor.apply(this);
    planner = own;
    due = false;
    List<Sighting> seen;
    List<NameJob> done;
    synchronized (this) {
      seen = new ArrayList<>(sightings);
      done = new ArrayList<>(ended);
      sightings.clear();
      ended.clear();
    }
    for (NameJob job : done) {
      own.ended(job);
    }
    for (Sighting sighting : seen) {
      String name =
          sighting.event() == Sighting.Event.CLOSED
              ? (String) sighting.name()
              : requireNonNull(names).absolute(sighting.name());
      if (name != null) {
        own.take(sighting, name);
      }
    }
    fruitless = done.isEmpty() ? Math.min(FRUITLESS, fruitless + seen.size()) : 0;
    eager = fruitless < FRUITLESS;
    own.plan();
  }
}
