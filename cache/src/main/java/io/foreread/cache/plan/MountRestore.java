package io.foreread.cache.plan;

import io.foreread.cache.base.Shortfall;
import io.foreread.cache.base.Tuning;
import io.foreread.cache.file.CachedFile;
import io.foreread.cache.file.Volume;
import java.util.ArrayDeque;
import java.util.ArrayList;
import java.util.HashMap;
import java.util.HashSet;
import java.util.Iterator;
import java.util.List;
import java.util.Map;
import java.util.Objects;
import java.util.Set;
import org.jspecify.annotations.Nullable;

/**
 * The wishes for one mount, and the few that are being worked on. The operator's files come first.
 * Then each pass goes through all learned files. A file that may not be opened ahead waits for the
 * program to open it. The monitor guards all of it, and is held during no I/O.
 */
final class MountRestore implements WishJob.Mount {
  /** Of the operator's files so many wait at most, and as many that the program must open first. */
  private static final int MAX_WAITING = 8192;

  private final Volume volume;
  private final RestoreTools tools;
  private final RestorePlan plan;
  private final ArrayDeque<Wish> next = new ArrayDeque<>();
  private final Map<String, Wish> awaitingOpen = new HashMap<>();
  private final List<WishJob> jobs = new ArrayList<>();

  /** The learned files, where the passes have got to, and the files that need no more of those. */
  private List<String> paths = List.of();

  private int pass;
  private int index;
  private final Set<String> settled = new HashSet<>();

  /** Whether it counts among the tasks of the start. */
  private boolean starting;

  private int endedJobs;
  private volatile @Nullable Boolean opensKeepPages;
  private volatile long fetchedAt;

  /** Only the scheduler's thread writes it. */
  private volatile double spentNanos;

  MountRestore(Volume volume, RestoreTools tools) {
    this.volume = volume;
    this.tools = tools;
    this.plan = tools.plan();
  }

  synchronized void restore(List<String> learned) {
    for (Iterator<Wish> all = awaitingOpen.values().iterator(); all.hasNext(); ) {
      Wish wish = all.next();
      if (!wish.whole) {
        plan.progress.resumed(wish.path);
        all.remove();
      }
    }
    paths = learned;
    pass = 0;
    index = 0;
    settled.clear();
    begin();
  }

  /** Takes one of the operator's files, unless too many are waiting. */
  synchronized boolean preload(Wish wish, long size) {
    boolean taken = next.size() < MAX_WAITING && next.add(wish);
    wish.plannedBytes = taken ? plan.admit(size) : 0;
    if (taken && wish.plannedBytes < size) {
      plan.progress.skipped(wish.path, Shortfall.Reason.NO_ROOM, size - wish.plannedBytes);
    }
    begin();
    return taken;
  }

  private void begin() {
    if (!starting) {
      starting = true;
      plan.progress.taskBegins();
    }
    fetchedAt = tools.scheduler().nanoTime();
    advance();
  }

  /** Takes in that the program has opened a file. */
  synchronized void opened(String path) {
    Wish wish = awaitingOpen.remove(path);
    if (wish != null) {
      resume(wish);
      advance();
    }
  }

  /** The program's own first read brings a file that is no larger than the kernel's read-ahead. */
  private void resume(Wish wish) {
    plan.progress.resumed(wish.path);
    CachedFile file = tools.files().find(wish.path);
    if (file == null || file.sizeAtOpen() > volume.readAheadBytes) {
      next.addFirst(wish);
    }
  }

  private void advance() {
    // The first job tries what an open does to pages, and a short tool should open few files.
    int most = opensKeepPages == null && endedJobs == 0 ? 1 : Tuning.RESTORED_AT_ONCE;
    for (Wish wish; jobs.size() < most && !plan.isFull() && (wish = nextWish()) != null; ) {
      var job = new WishJob(wish, volume, this, tools);
      if (!tools.scheduler().start(job)) {
        next.addFirst(wish);
        break;
      }
      jobs.add(job);
    }
    if (jobs.isEmpty()
        && (plan.isFull() || (next.isEmpty() && awaitingOpen.isEmpty() && !hasPassesLeft()))) {
      end(Shortfall.Reason.NO_ROOM);
    }
  }

  private boolean hasPassesLeft() {
    return !paths.isEmpty() && pass < plan.passes();
  }

  private @Nullable Wish nextWish() {
    while (next.isEmpty() && hasPassesLeft() && hasCredit()) {
      var wish = new Wish(paths.get(index), false);
      wish.pass = pass;
      wish.lastPass = pass;
      index = (index + 1) % paths.size();
      pass += index == 0 ? 1 : 0;
      WishJob earlier = jobOn(wish.path);
      if (earlier != null && !earlier.wish.whole && !settled.contains(wish.path)) {
        // One file is worked on by one job at a time, so this pass waits for that.
        index = (index + paths.size() - 1) % paths.size();
        pass = wish.pass;
        return null;
      }
      if (!settled.contains(wish.path) && earlier == null && !mayBegin(wish.path)) {
        wish.obstacle =
            tools.policy().mayTouchNamed()
                ? Shortfall.Reason.NOT_IMMUTABLE
                : Shortfall.Reason.NAMES_OFF;
        awaitOpen(wish);
        if (tools.policy().discardsAtLock(wish.path)) {
          // So that the file can be fetched as soon as the program opens it.
          tools.origins().prepareToDiscardPages();
        }
      } else if (!settled.contains(wish.path) && earlier == null) {
        if (plan.pages.groupsOf(wish.path) <= Tuning.FEW_GROUPS
            && plan.nextOf(wish, 0, 1) != null) {
          settled.add(wish.path);
          wish.lastPass = plan.passes() - 1;
        }
        return wish;
      }
    }
    return next.poll();
  }

  private boolean mayBegin(String path) {
    return tools.policy().mayTouchEarly(path) || isReadByProgram(path);
  }

  private boolean isReadByProgram(String path) {
    CachedFile file = tools.files().find(path);
    return file != null && file.isReadByProgram();
  }

  private void awaitOpen(Wish wish) {
    settled.add(wish.path);
    noteUnmet(wish, Shortfall.Reason.GAVE_WAY);
    if (awaitingOpen.size() < MAX_WAITING) {
      wish.lastPass = wish.whole ? 0 : plan.passes() - 1;
      awaitingOpen.put(wish.path, wish);
    }
  }

  private void noteUnmet(Wish wish, Shortfall.Reason otherwise) {
    plan.progress.skipped(
        wish.path,
        Objects.requireNonNullElse(wish.obstacle, otherwise),
        wish.whole
            ? Math.max(0, wish.plannedBytes - wish.arrivedBytes.get())
            : plan.pages.bytesOf(wish.path));
    wish.obstacle = null;
  }

  private @Nullable WishJob jobOn(String path) {
    for (WishJob job : jobs) {
      if (job.wish.path.equals(path)) {
        return job;
      }
    }
    return null;
  }

  @Override
  public synchronized void ended(WishJob job, boolean isFinal) {
    jobs.remove(job);
    endedJobs++;
    Wish wish = job.wish;
    if (starting && !isFinal && !wish.isMet()) {
      awaitOpen(wish);
    } else if (starting && (isFinal || wish.whole)) {
      settled.add(wish.path);
    }
    if (wish.obstacle != null) {
      noteUnmet(wish, Shortfall.Reason.GAVE_WAY);
    }
    advance();
  }

  void tick() {
    List<WishJob> running;
    boolean idle;
    synchronized (this) {
      idle = starting && tools.scheduler().nanoTime() - fetchedAt > Tuning.RESTORE_PATIENCE_NANOS;
      if (idle) {
        end(Shortfall.Reason.GAVE_WAY);
      }
      for (String path : awaitingOpen.isEmpty() ? List.<String>of() : tools.files().pathsInUse()) {
        Wish wish = awaitingOpen.remove(path);
        if (wish != null) {
          resume(wish);
        }
      }
      running = new ArrayList<>(jobs);
      advance();
    }
    for (WishJob job : running) {
      if (idle) {
        job.callOff();
      }
      job.close();
    }
  }

  void cancelPreload() {
    List<WishJob> running;
    synchronized (this) {
      next.removeIf(wish -> wish.whole);
      awaitingOpen.values().removeIf(wish -> wish.whole);
      running = new ArrayList<>(jobs);
    }
    for (WishJob job : running) {
      if (job.wish.whole) {
        job.wish.cancelled = true;
        job.callOff();
      }
    }
  }

  /** Gives up all wishes. */
  void stop() {
    List<WishJob> running;
    synchronized (this) {
      end(Shortfall.Reason.STOPPED);
      awaitingOpen.clear();
      running = new ArrayList<>(jobs);
    }
    for (WishJob job : running) {
      job.callOff();
    }
  }

  /**
   * Ends the start, and notes what is left. The files that wait for the program's open go on
   * waiting.
   */
  private void end(Shortfall.Reason reason) {
    if (starting) {
      for (String path : hasPassesLeft() ? paths : List.<String>of()) {
        if (!settled.contains(path)) {
          plan.progress.skipped(path, reason, plan.pages.bytesOf(path));
        }
      }
      for (Wish wish : next) {
        noteUnmet(wish, reason);
      }
      for (WishJob job : jobs) {
        noteUnmet(job.wish, reason);
      }
      starting = false;
      plan.progress.taskEnded();
    }
    paths = List.of();
    next.clear();
    settled.clear();
  }

  @Override
  public boolean hasCredit() {
    return spentNanos <= plan.creditOf(volume);
  }

  @Override
  @SuppressWarnings("NonAtomicVolatileUpdate")
  public void requested(double nanos) {
    spentNanos += nanos;
    fetchedAt = tools.scheduler().nanoTime();
  }

  @Override
  public @Nullable Boolean opensKeepPages() {
    return opensKeepPages;
  }

  @Override
  public synchronized void opensKeepPages(boolean keep) {
    opensKeepPages = keep;
    advance();
  }
}
