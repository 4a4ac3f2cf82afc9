package io.foreread.cache.names;

import static java.util.Objects.requireNonNull;

import io.foreread.cache.base.Account;
import io.foreread.cache.base.Costs;
import io.foreread.cache.base.Counters;
import io.foreread.cache.base.NameUse;
import io.foreread.cache.base.Route;
import io.foreread.cache.base.Waiting;
import io.foreread.cache.file.Names;
import io.foreread.cache.file.Origins;
import io.foreread.cache.file.SlownessDetector;
import io.foreread.cache.file.Volume;
import java.util.ArrayDeque;
import java.util.HashMap;
import java.util.Iterator;
import java.util.LinkedHashMap;
import java.util.Map;
import org.jspecify.annotations.Nullable;

/**
 * The kernel's name cache for one mount, as the target of foreseen look-ups, listings and opens. It
 * starts what there is room for, and is offered the rest again in the next round. The planner's
 * alone.
 */
final class NameCache {
  /**
   * Files that are opened ahead at a time. Descriptors are few, and an immutable file's is kept.
   */
  static final int OPENS_AHEAD = 20;

  private static final int MOST_RUNNING = 48;

  /**
   * A FUSE mount answers the look-ups in one folder in turn, and the program's would wait behind
   * more.
   */
  private static final int MOST_IN_A_FOLDER = 3;

  /**
   * What was done this long ago may have expired. NFS keeps attributes for at least three seconds.
   */
  private static final long FRESH_NANOS = 2_500_000_000L;

  /**
   * Names are foreseen for no more than this long, which is what FUSE keeps them for by default.
   */
  private static final long HORIZON_NANOS = 1_000_000_000L;

  private static final int LEAST_HORIZON = 4;
  private static final int MOST_HORIZON = 1024;
  private static final int MAX_NAMES = 4 * MOST_HORIZON;

  final Volume volume;
  final SlownessDetector slowness = new SlownessDetector();
  final Habits habits = new Habits();

  private final NameJob.Tools tools;
  private final Origins origins;
  private final Counters counters;
  private final Account account = new Account();
  private final Waiting waiting = new Waiting();
  private final Map<String, Name> names = new LinkedHashMap<>(16, 0.75f, true);
  private final Map<String, Integer> runningIn = new HashMap<>();
  private final ArrayDeque<Name> opened = new ArrayDeque<>();
  private final ArrayDeque<Name> overtaken = new ArrayDeque<>();
  private int running;
  private long round;
  private long now;

  /** When the program last came to a new name, and how long it takes for one. */
  private long movedAt;

  private double nanosPerName = HORIZON_NANOS / 32.0;

  /** What a look-up takes that waits behind no other; zero until one has been timed. */
  private double tripNanos;

  NameCache(Volume volume, NameJob.Tools tools, Origins origins, Counters counters) {
    this.volume = volume;
    this.tools = tools;
    this.origins = origins;
    this.counters = counters;
  }

  Name nameOf(String path) {
    Name name = names.get(path);
    if (name == null) {
      name = new Name(path);
      names.put(path, name);
      if (names.size() > MAX_NAMES) {
        names.remove(names.keySet().iterator().next());
      }
    }
    return name;
  }

  /** Begins a round of planning, and tells whether the program is still on the move. */
  boolean beginRound(long nanos) {
    now = nanos;
    round++;
    boolean moving =
        slowness.isEngaged() && now - movedAt < Math.max(HORIZON_NANOS, 2 * nanosPerName);
    volume.opensByName &= moving && !opened.isEmpty();
    return moving;
  }

  /** How many names the program will get through before what is fetched now could expire. */
  int horizon() {
    return (int) Math.max(LEAST_HORIZON, Math.min(MOST_HORIZON, HORIZON_NANOS / nanosPerName));
  }

  /** Takes in a call that the program is making. */
  void used(Name name, NameUse use, long nanos) {
    if (!name.lookUp.done || name.lookUp.ahead) {
      nanosPerName +=
          (Math.min(HORIZON_NANOS, nanos - movedAt) - nanosPerName)
              / (nanos - movedAt < nanosPerName ? 4 : 16);
    }
    movedAt = nanos;
    while (!overtaken.isEmpty() && overtaken.element() != name) {
      tools.ownFiles().dropSpare(overtaken.remove().path);
    }
    name.lookUp.credited = claim(name, NameUse.LOOK_UP, nanos);
    if (name.lookUp.credited) {
      spared(name);
    }
    if (use != NameUse.LOOK_UP) {
      claim(name, use, nanos);
    }
    if (use == NameUse.OPEN) {
      habits.opened(name);
      opened.remove(name);
      mayOpenAgain(name);
    }
  }

  private boolean claim(Name name, NameUse which, long nanos) {
    Name.Use use = name.use(which);
    boolean ahead = use.ahead;
    use.ahead = false;
    use.done = true;
    use.doneAt = nanos;
    if (ahead) {
      counters.namesUsed.add(which, 1);
      account.programRequested(true);
    }
    return ahead;
  }

  /** Credits one round trip. */
  void spared(Name name) {
    long nanos = (long) (tripNanos / waiting.threads());
    counters.sparedNanos.add(nanos);
    enter(name, 0, nanos);
  }

  private void enter(Name name, long waited, long saved) {
    counters.costs.add(new Costs.Cost(name.path, Costs.Handling.NAMES, waited, saved, 0, false));
  }

  /** Takes in that the program's call has had to wait. */
  void waited(Name name, NameUse use, long began, long ended) {
    counters.stalled(use == NameUse.OPEN ? Route.OPEN : Route.LOOK_UP, ended - began);
    slowness.observe(ended - began, 0, 0);
    long wall = waiting.add(began, ended);
    counters.waitedNanos.add(wall);
    enter(name, wall, 0);
    account.programRequested(false);
    if (name.lookUp.credited) {
      // An open and a listing go to the server in any case.
      long late = use == NameUse.LOOK_UP ? wall : Math.max(0, wall - (long) (1.25 * tripNanos));
      counters.lateNanos.add(late);
      enter(name, 0, -late);
      if (!name.lookUp.running && use == NameUse.LOOK_UP) {
        // The mount did not keep it.
        account.requested(0);
        account.requested(0);
      }
    }
  }

  void lookUp(Name name) {
    if (isDue(name, name.lookUp)
        && runningIn.getOrDefault(name.folder, 0) < MOST_IN_A_FOLDER
        && start(new NameJob(tools, volume, name, NameUse.LOOK_UP))) {
      runningIn.put(name.folder, runningIn.getOrDefault(name.folder, 0) + 1);
    }
  }

  /** Opens a file, and reads of it what the program read of the last ones. */
  void open(Name name) {
    name.expectedIn = round;
    if (!isDue(name, name.open)
        || name.lookUp.running
        || (name.kind != null && name.kind != Names.Kind.FILE)) {
      return;
    }
    var job = new NameJob(tools, volume, name, NameUse.OPEN);
    Habits.Ends ends = habits.endsOf(name);
    job.ends = ends;
    if (ends.head() + ends.tail() == 0 && !origins.isImmutable(name.path)) {
      return;
    }
    dropUnexpected();
    if (tools.ownFiles().reserve(volume)) {
      if (start(job)) {
        opened.add(name);
        volume.opensByName = ends.head() == Habits.MOST_BYTES;
      } else {
        tools.ownFiles().release(volume);
      }
    }
  }

  /** The descriptors of files that the program has passed by make way. */
  private void dropUnexpected() {
    for (Iterator<Name> each = opened.iterator(); each.hasNext(); ) {
      Name name = each.next();
      if (name.expectedIn < round - 1 && !name.open.running) {
        tools.ownFiles().dropSpare(name.path);
        each.remove();
        mayOpenAgain(name);
      }
    }
  }

  /** Its pages stay, but each open of an immutable file can use a descriptor of its own. */
  private void mayOpenAgain(Name name) {
    name.open.done &= !origins.isImmutable(name.path);
  }

  /** A folder's listing if it is at hand; otherwise it is asked for. */
  @Nullable Listing listing(Name folder) {
    Listing known = tools.listings().peek(folder.path);
    if (known == null
        && tools.policy().mayTouchEarly(folder.path)
        && !folder.list.running
        && running < MOST_RUNNING
        && (folder.kind == null || folder.kind == Names.Kind.FOLDER)) {
      start(new NameJob(tools, volume, folder, NameUse.LIST));
    }
    return known;
  }

  /** Asks for the next window of a large folder, if little time has been spent on the last. */
  void listFrom(Name folder, Listing last, Order order, String from) {
    if (!folder.list.running && now - last.ended > 4 * (last.ended - last.began)) {
      var job = new NameJob(tools, volume, folder, NameUse.LIST);
      job.order = order;
      job.from = from;
      start(job);
    }
  }

  private boolean isDue(Name name, Name.Use use) {
    return !use.running
        && (!use.done || now - use.doneAt > FRESH_NANOS)
        && running < MOST_RUNNING
        && tools.policy().mayTouchEarly(name.path);
  }

  private boolean start(NameJob job) {
    if (!account.affordsRequest() || !tools.scheduler().start(job)) {
      return false;
    }
    account.requested(0);
    running++;
    Name.Use use = job.name.use(job.use);
    use.running = true;
    use.ahead = true;
    return true;
  }

  void ended(NameJob job, long nanos) {
    Name name = job.name;
    Name.Use use = name.use(job.use);
    running--;
    use.running = false;
    use.done = true;
    use.doneAt = nanos;
    use.ahead &= job.made;
    counters.namesFetched.add(job.use, job.made ? 1 : 0);
    if (job.use == NameUse.OPEN && !use.ahead) {
      // The program has overtaken it, unless it is taking the descriptor just now.
      overtaken.add(name);
    } else if (job.use == NameUse.LIST && !job.made) {
      name.kind = Names.Kind.OTHER;
    } else if (job.use == NameUse.LOOK_UP) {
      name.kind = job.kind;
      int left = requireNonNull(runningIn.remove(name.folder)) - 1;
      if (left > 0) {
        runningIn.put(name.folder, left);
      }
      timed(job.nanos, use);
    }
  }

  private void timed(long nanos, Name.Use lookUp) {
    if (!SlownessDetector.isStall(nanos, 0)) {
      // The kernel had it, so nothing is spared.
      account.programRequested(lookUp.ahead);
      lookUp.ahead = false;
      return;
    }
    slowness.observe(nanos, 0, 0);
    // Most wait behind another, so it follows the quicker ones.
    tripNanos =
        tripNanos == 0
            ? nanos
            : Math.max(tripNanos * 0.75, Math.min((double) nanos, tripNanos * 1.01));
  }
}
