package io.foreread.cache.plan;

import io.foreread.cache.base.Tuning;
import io.foreread.cache.file.CachedFile;
import io.foreread.cache.file.Volume;
import java.util.ArrayDeque;
import java.util.ArrayList;
import java.util.HashMap;
import java.util.HashSet;
import java.util.List;
import java.util.Map;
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
    paths = learned;
    begin();
  }

  /** Takes one of the operator's files, unless too many are waiting. */
  synchronized boolean preload(Wish wish, long size) {
    boolean taken = next.size() < MAX_WAITING && next.add(wish);
    wish.plannedBytes = taken ? plan.admit(size) : 0;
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
      next.addFirst(wish);
      advance();
    }
  }

  synchronized boolean passAgain(String path, boolean withThisRuns) {
    if (starting || next.size() >= MAX_WAITING || (withThisRuns && jobOn(path) != null)) {
      return false;
    }
    var wish = new Wish(path, false);
    wish.withThisRuns = withThisRuns;
    wish.lastPass = withThisRuns ? 0 : plan.passes() - 1;
    next.add(wish);
    advance();
    return true;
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
      end();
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
      if (!settled.contains(wish.path) && earlier == null) {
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

  private @Nullable WishJob jobOn(String path) {
    for (WishJob job : jobs) {
      if (job.wish.path.equals(path)) {
        return job;
      }
    }
    return null;
  }

  @Override
  public synchronized void ended(WishJob job, boolean gone) {
    jobs.remove(job);
    endedJobs++;
    Wish wish = job.wish;
    if (starting && (gone || wish.whole || !wish.isMet())) {
      settled.add(wish.path);
      if (!gone && !wish.isMet() && awaitingOpen.size() < MAX_WAITING) {
        wish.lastPass = wish.whole ? 0 : plan.passes() - 1;
        awaitingOpen.put(wish.path, wish);
      }
    }
    advance();
  }

  void tick() {
    List<WishJob> running;
    boolean idle;
    synchronized (this) {
      for (var all = awaitingOpen.values().iterator(); all.hasNext(); ) {
        Wish wish = all.next();
        CachedFile file = tools.files().find(wish.path);
        if (file != null && file.isReadByProgram()) {
          all.remove();
          next.add(wish);
        }
      }
      idle = starting && tools.scheduler().nanoTime() - fetchedAt > Tuning.RESTORE_PATIENCE_NANOS;
      if (!idle) {
        advance();
      }
      running = new ArrayList<>(jobs);
    }
    if (idle) {
      stop();
    }
    for (WishJob job : running) {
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
      end();
      running = new ArrayList<>(jobs);
    }
    for (WishJob job : running) {
      job.callOff();
    }
  }

  private void end() {
    paths = List.of();
    next.clear();
    awaitingOpen.clear();
    settled.clear();
    if (starting) {
      starting = false;
      plan.progress.taskEnded();
    }
  }

  @Override
  public boolean hasCredit() {
    return spentNanos <= plan.creditOf(volume);
  }

  @Override
  @SuppressWarnings("NonAtomicVolatileUpdate")
  public void fetched(long bytes, double nanos) {
    spentNanos += nanos;
    fetchedAt = tools.scheduler().nanoTime();
    plan.progress.fetched(bytes);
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
