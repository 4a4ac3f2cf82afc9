package io.foreread.cache.names;

import static java.util.Objects.requireNonNull;

import io.foreread.cache.base.Cause;
import io.foreread.cache.base.Counters;
import io.foreread.cache.base.LruMap;
import io.foreread.cache.base.NameUse;
import io.foreread.cache.file.AccessPolicy;
import io.foreread.cache.file.FileTable;
import io.foreread.cache.file.Names;
import io.foreread.cache.file.Note;
import io.foreread.cache.file.SlownessDetector;
import io.foreread.cache.prefetch.Candidate;
import io.foreread.cache.prefetch.CandidateList;
import io.foreread.cache.prefetch.Refusal;
import io.foreread.cache.prefetch.Request;
import io.foreread.disks.device.DeviceModel;
import io.foreread.disks.device.JobExecutor;
import java.util.Collections;
import java.util.EnumSet;
import java.util.HashMap;
import java.util.Map;
import org.jspecify.annotations.Nullable;

/**
 * Proposes the look-ups, listings and opens that are predicted, so that the program finds them in
 * the kernel's caches. Its candidates are gathered anew in each round. Only the planning thread
 * calls it.
 */
final class NameSource extends CandidateList {
  /**
   * Files that are opened ahead at a time. Descriptors are few, and an immutable file's is kept.
   */
  static final int OPENS_AHEAD = 20;

  /** Names are predicted no further than this, or what was fetched could expire. */
  static final int HORIZON = 512;

  /**
   * A FUSE mount answers the look-ups in one folder in turn, and the program's would wait behind
   * more.
   */
  private static final int MOST_IN_A_FOLDER = 3;

  /**
   * What was done this long ago may have expired. NFS keeps attributes for at least three seconds.
   */
  private static final long FRESH_NANOS = 2_500_000_000L;

  private final Names system;
  private final Listings listings;
  private final AccessPolicy policy;

  private final Counters counters;
  private final JobExecutor executor;

  /** The name that was used longest ago comes first. Workers look into it. */
  private final Map<String, Name> names = Collections.synchronizedMap(new LruMap<>(8 * HORIZON));

  private final Map<String, Integer> runningIn = new HashMap<>();

  /** By the ending of its name, how much of its two ends the program read of the last file. */
  private final Map<String, Note.Closed> habits = new LruMap<>(HORIZON);

  /** What a look-up takes that waits behind no other; zero until one has been timed. */
  private volatile double tripNanos;

  /**
   * Each request takes one, and each that spares the program a wait gives two. So a mount that
   * keeps no names gets few.
   */
  private double tokens = HORIZON / 8.0;

  NameSource(FileTable files, Listings listings) {
    this.system = requireNonNull(files.origins.names());
    this.listings = listings;
    this.policy = files.policy;
    this.counters = files.counters;
    this.executor = files.executor;
  }

  Name nameOf(String path) {
    return names.computeIfAbsent(path, Name::new);
  }

  /** Takes in one of the program's calls, and returns the time that it was spared. */
  long used(Note.NameUsed call) {
    Name name = nameOf(call.path());
    int spared = 0;
    for (NameUse use : EnumSet.of(NameUse.LOOK_UP, call.use())) {
      // The program's own listing does not tell the agent the names.
      if (use != NameUse.LIST) {
        name.doneAt.put(use, call.ended());
      }
      if (name.ahead.remove(use)) {
        counters.namesUsed.add(use, 1);
        spared += use == NameUse.LIST ? 0 : 1;
      }
    }
    long nanos = call.ended() - call.began();
    boolean stalled = SlownessDetector.isStall(nanos, 0);
    double earned = stalled && (spared == 0 || call.use() == NameUse.LOOK_UP) ? 0.25 : 2 * spared;
    tokens = Math.min(8 * HORIZON, tokens + earned);
    return spared == 0 ? 0 : (long) (spared * tripNanos) - (stalled ? nanos : 0);
  }

  void closed(Note.Closed file) {
    habits.put(Name.endingOf(file.path()), file);
  }

  void beginRound() {
    candidates.clear();
  }

  void proposeLookUp(Name name, double chance) {
    propose(name, NameUse.LOOK_UP, chance);
  }

  /** A folder's listing if it is at hand; otherwise that is proposed. */
  @Nullable Listing listingOf(String folder) {
    Listing known = listings.peek(folder);
    if (known == null) {
      propose(nameOf(folder), NameUse.LIST, 1);
    }
    return known;
  }

  private void propose(Name name, NameUse use, double chance) {
    if (isDue(name, use)) {
      var candidate = new Candidate(name.path, 0, 0, Cause.NAME, chance, 1);
      candidate.use = use;
      add(candidate);
    }
  }

  /**
   * Proposes the ends of a file, as far as the program read the last of its type, and tells whether
   * the program reads that type.
   */
  boolean proposeOpen(Name name, double chance) {
    Note.Closed habit = habits.get(Name.endingOf(name.path));
    if (habit != null && name.kind == Names.Kind.FILE && isDue(name, NameUse.OPEN)) {
      double trips = Math.max(1, (double) habit.head() / DeviceModel.USUAL_REQUEST_BYTES);
      add(new Candidate(name.path, 0, Math.max(1, habit.head()), Cause.NAME, chance, trips));
      if (habit.tail() > 0) {
        add(new Candidate(name.path, -habit.tail(), 0, Cause.NAME, chance, 1));
      }
    }
    return habit != null;
  }

  private boolean isDue(Name name, NameUse use) {
    Long doneAt = name.doneAt.get(use);
    return !name.running
        && (doneAt == null || executor.nanoTime() - doneAt > FRESH_NANOS)
        && policy.mayTouchEarly(name.path);
  }

  @Override
  protected @Nullable Candidate peek() {
    for (Candidate next; tokens >= 1 && (next = candidates.peek()) != null; candidates.remove()) {
      if (next.use == NameUse.OPEN
          || (!nameOf(next.path).running
              && runningIn.getOrDefault(Names.folderOf(next.path), 0) < MOST_IN_A_FOLDER)) {
        return next;
      }
    }
    return null;
  }

  @Override
  protected void advance(Candidate candidate, long reached) {
    super.advance(candidate, reached);
    Name name = nameOf(candidate.path);
    name.doneAt.put(candidate.use, executor.nanoTime());
    if (name.ahead.add(candidate.use)) {
      counters.namesFetched.add(candidate.use, 1);
      tokens--;
    }
    if (candidate.use != NameUse.OPEN) {
      name.running = true;
      runningIn.merge(Names.folderOf(name.path), 1, Integer::sum);
    }
  }

  @Override
  protected boolean skip(Refusal why) {
    candidates.remove();
    return true;
  }

  @Override
  protected boolean opensFiles() {
    return true;
  }

  @Override
  protected boolean lookUp(Candidate candidate) {
    if (candidate.use == NameUse.LIST) {
      return listings.list(candidate.path);
    }
    Name name = names.get(candidate.path);
    if (name == null || !listings.mayLookUp(name.path)) {
      return false;
    }
    long began = executor.nanoTime();
    name.kind = system.lookUp(name.path);
    long nanos = executor.nanoTime() - began;
    // Most wait behind another, so it follows the quicker ones.
    double before = tripNanos;
    tripNanos =
        !SlownessDetector.isStall(nanos, 0)
            ? before
            : before == 0
                ? (double) nanos
                : Math.max(before * 0.75, Math.min((double) nanos, before * 1.01));
    return true;
  }

  @Override
  protected void completed(Request request) {
    if (request.candidate.use != NameUse.OPEN) {
      nameOf(request.candidate.path).running = false;
      runningIn.computeIfPresent(
          Names.folderOf(request.candidate.path), (folder, count) -> count == 1 ? null : count - 1);
    }
  }
}
