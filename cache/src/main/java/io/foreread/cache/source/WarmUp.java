package io.foreread.cache.source;

import static java.util.Objects.requireNonNull;

import io.foreread.cache.base.CacheSettings;
import io.foreread.cache.base.Cause;
import io.foreread.cache.base.PageCacheBudget;
import io.foreread.cache.base.RestoreProgress;
import io.foreread.cache.base.Shortfall;
import io.foreread.cache.file.AccessPolicy;
import io.foreread.cache.file.CachedFile;
import io.foreread.cache.file.FileTable;
import io.foreread.cache.file.FileVersion;
import io.foreread.cache.file.Volume;
import io.foreread.cache.prefetch.Candidate;
import io.foreread.cache.prefetch.CandidateList;
import io.foreread.cache.prefetch.PrefetchQueue;
import io.foreread.cache.prefetch.Refusal;
import io.foreread.cache.prefetch.Request;
import io.foreread.disks.device.DeviceModel;
import io.foreread.disks.device.Timeouts;
import io.foreread.predictor.table.HotPages;
import java.util.ArrayDeque;
import java.util.ArrayList;
import java.util.Collection;
import java.util.HashMap;
import java.util.HashSet;
import java.util.LinkedHashSet;
import java.util.List;
import java.util.Map;
import java.util.Set;
import java.util.TreeSet;
import org.jspecify.annotations.Nullable;

/**
 * The fetching at the start: the files that {@code preload} names, in their order, and then the hot
 * set. Each file is one task. A task begins at once if the {@link AccessPolicy} allows its file to
 * be opened early, and otherwise when the program opens it. The monitor guards all of it.
 */
public final class WarmUp {

  /**
   * Of the files that {@code preload} names so many wait at most, and as many that the program must
   * open first.
   */
  private static final int MAX_WAITING = 8192;

  /**
   * The files of the hot set that are opened early at a time. Of those that the operator has named,
   * four times as many are.
   */
  private static final int AT_ONCE = 3;

  private final CacheSettings settings;
  private final FileTable files;
  private final PrefetchQueue queue;
  private final HotPages pages;
  private final PageCacheBudget room;
  private final RestoreProgress progress;

  private final ArrayDeque<Task> preloads = new ArrayDeque<>();

  /**
   * The tasks of the hot set that may open their files, and those whose files the program has open.
   */
  private final Set<Task> early = new LinkedHashSet<>();

  private final ArrayDeque<Task> due = new ArrayDeque<>();
  private final Map<String, Task> awaitingOpen = new HashMap<>();
  private final Set<Task> running = new HashSet<>();
  private int runningEarly;
  private long preloadBytes;

  /** Whether readiness waits for it. */
  private boolean counted;

  private long fetchedAt;

  public WarmUp(
      FileTable files,
      PrefetchQueue queue,
      HotPages pages,
      PageCacheBudget room,
      RestoreProgress progress) {
    this.settings = files.settings;
    this.files = files;
    this.queue = queue;
    this.pages = pages;
    this.room = room;
    this.progress = progress;
  }

  /** A quarter of the room is left, since the process will grow. */
  private long roomBytes() {
    long bound =
        settings.controls().boundsWarmUp ? settings.memory().pageCacheBytes() : Long.MAX_VALUE;
    return Math.min(room.bytes(), bound) / 4 * 3;
  }

  /** Whether another of the operator's files could still be fetched. */
  public synchronized boolean hasRoom() {
    return preloadBytes < roomBytes();
  }

  /**
   * Has a whole file fetched, after those that were named before. Returns false if too many are
   * waiting. Its size may be zero for unknown.
   */
  public synchronized boolean preload(String path, long size) {
    if (preloads.size() == MAX_WAITING) {
      return false;
    }
    long spare = Math.max(0, roomBytes() - preloadBytes);
    long bytes = Math.min(size, spare);
    if (bytes < size || spare == 0) {
      progress.skipped(path, Shortfall.Reason.NO_ROOM, size - bytes);
    }
    if (spare > 0) {
      var task = new Task(path, null, bytes);
      long end = size > 0 ? bytes : spare;
      task.add(new Candidate(path, 0, end, Cause.PRELOAD, 1, (double) end / HotPages.PAGE));
      task.isCut = bytes < size;
      preloadBytes += bytes;
      progress.plan(bytes);
      preloads.add(task);
      begin();
    }
    return true;
  }

  /** Gives up the files that have been named so far, so that others can be. */
  public synchronized void cancelPreload() {
    preloads.clear();
    preloadBytes = 0;
    awaitingOpen.values().removeIf(task -> task.cursor == null);
    running.forEach(task -> task.cancelled |= task.cursor == null);
  }

  /**
   * Begins with the hot set, or begins anew because its files have got other paths. It leaves some
   * files out.
   */
  public synchronized void restore(Set<String> leftOut) {
    var hotSet = new HotSet(pages, roomBytes() - preloadBytes);
    for (Task task : new ArrayList<>(awaitingOpen.values())) {
      if (task.cursor != null) {
        progress.resumed(requireNonNull(awaitingOpen.remove(task.path)).path);
      }
    }
    early.clear();
    progress.plan(Math.max(0, hotSet.bytes - progress.leftBytes() + preloadBytes));
    if (hotSet.leftOutBytes > 0) {
      progress.skipped("the coldest learned pages", Shortfall.Reason.NO_ROOM, hotSet.leftOutBytes);
    }
    for (String path : new TreeSet<>(pages.paths())) {
      Volume volume = files.volumeOf(path);
      // The agent's RAM is scarce, so fill=off spares it.
      if (volume != null
          && (settings.fill() || !files.wouldServe(volume, path))
          && !leftOut.contains(path)) {
        var task = new Task(path, hotSet.new Cursor(path), pages.bytesOf(path));
        CachedFile file = files.find(path);
        if (file != null && file.isReadByProgram()) {
          due.add(task);
        } else if (files.policy.mayTouchEarly(path)) {
          early.add(task);
          awaitingOpen.put(path, task);
        } else {
          awaitOpen(task, Refusal.NOT_OPEN);
        }
      }
    }
    begin();
  }

  private void begin() {
    if (!counted) {
      counted = true;
      progress.taskBegins();
    }
    fetchedAt = files.executor.nanoTime();
  }

  private void awaitOpen(Task task, Refusal why) {
    task.noteShortfall(
        why == Refusal.NOT_OPEN && !files.policy.mayTouchNamed()
            ? Shortfall.Reason.NAMES_OFF
            : requireNonNull(why.shortfall));
    if (awaitingOpen.size() < MAX_WAITING) {
      awaitingOpen.put(task.path, task);
    }
  }

  /** Takes in that the program has opened a file. */
  public synchronized void opened(CachedFile file) {
    Task task = awaitingOpen.remove(file.path());
    if (task != null) {
      early.remove(task);
      progress.resumed(task.path);
      // The program's own first read brings a file that is no larger than the kernel's read-ahead.
      if (file.sizeAtOpen() > file.volume.readAheadBytes) {
        due.add(task);
      }
    }
  }

  /**
   * Whether learned pages are on their way. Misses then say nothing about where the program will go
   * on missing.
   */
  public synchronized boolean isRestoring() {
    return !running.isEmpty()
        && !progress.hasEnded()
        && files.executor.nanoTime() - fetchedAt < Timeouts.TICK;
  }

  /** Offers the tasks whose turn has come. Only the planning thread may call it. */
  public synchronized void advance(long now) {
    for (Task task; (task = due.poll()) != null; ) {
      start(task, false);
    }
    while (!preloads.isEmpty() && runningEarly < 4 * AT_ONCE) {
      start(preloads.remove(), true);
    }
    while (preloads.isEmpty() && !early.isEmpty() && runningEarly < AT_ONCE) {
      Task task = early.iterator().next();
      early.remove(task);
      awaitingOpen.remove(task.path, task);
      start(task, true);
    }
    if (counted
        && ((running.isEmpty() && due.isEmpty() && awaitingOpen.isEmpty())
            || now - fetchedAt > Timeouts.NO_PROGRESS)) {
      end(Shortfall.Reason.GAVE_WAY);
    }
  }

  /** Whether {@link #advance} has tasks to start. */
  public synchronized boolean isDue() {
    return !due.isEmpty()
        || (runningEarly < AT_ONCE && !(preloads.isEmpty() && early.isEmpty()))
        || (counted && running.isEmpty() && awaitingOpen.isEmpty());
  }

  private void start(Task task, boolean isEarly) {
    task.isEarly = isEarly;
    runningEarly += isEarly ? 1 : 0;
    running.add(task);
    queue.offer(task);
  }

  /**
   * Lets the program be ready, and notes what is left. The files that wait for the program's open
   * go on waiting.
   */
  public synchronized void end(Shortfall.Reason reason) {
    if (counted) {
      for (Collection<Task> tasks : List.of(running, preloads, early, due)) {
        tasks.forEach(task -> task.noteShortfall(reason));
      }
      counted = false;
      progress.taskEnded();
    }
  }

  /** Fetches all of one file, or its learned pages. */
  private final class Task extends CandidateList {
    final String path;
    final HotSet.@Nullable Cursor cursor;
    volatile boolean cancelled;
    boolean isEarly;
    boolean isCut;
    private long leftBytes;
    private boolean failed;

    Task(String path, HotSet.@Nullable Cursor cursor, long bytes) {
      this.path = path;
      this.cursor = cursor;
      this.leftBytes = bytes;
    }

    private boolean isOutOfRoom() {
      return !progress.hasEnded() && progress.doneBytes() >= roomBytes();
    }

    @Override
    protected @Nullable Candidate peek() {
      CachedFile file = cursor == null ? null : files.find(path);
      DeviceModel device = file == null ? new DeviceModel() : file.volume.device;
      boolean contended = device.waitingThreads() > 0.1;
      if (cursor != null && !candidates.isEmpty()) {
        // What this run has read meanwhile may have changed the chance.
        Candidate old = candidates.remove();
        if (cursor.chance(contended) > 0) {
          add(
              new Candidate(
                  path, old.from, old.to, old.cause, cursor.chance(contended), old.trips));
        }
      } else if (cursor != null) {
        // Reading through a short gap is cheaper than another request.
        boolean bridges = settings.fill() || (file != null && file.volume.isStreaming());
        double share =
            device.serviceNanos(HotPages.PAGE) / device.serviceNanos(device.requestBytes);
        long gap = bridges ? (long) (share * device.requestBytes) : 0;
        Candidate next =
            cursor.next(
                at -> mayBeStored(file, at) ? 0 : gap,
                Math.max(1 << 20, device.requestBytes),
                contended);
        if (next != null) {
          add(next);
        }
      }
      return cancelled || isOutOfRoom() ? null : super.peek();
    }

    /** The gaps between pages that a directory holds would be the only bytes from the origin. */
    private boolean mayBeStored(@Nullable CachedFile file, long position) {
      FileVersion version = file == null ? null : file.latest();
      return version == null
          ? !settings.directories().isEmpty()
          : queue.destinationOf(version).isStored(version, position);
    }

    @Override
    protected boolean waits() {
      return true;
    }

    @Override
    protected boolean opensFiles() {
      return true;
    }

    @Override
    protected void completed(Request request) {
      long bytes = request.arrived ? Math.min(request.bytes(), request.newBytes) : 0;
      failed |= request.hasFailed();
      leftBytes -= bytes;
      progress.fetched(bytes);
      synchronized (WarmUp.this) {
        fetchedAt = files.executor.nanoTime();
      }
    }

    @Override
    protected void finished(@Nullable Refusal why) {
      synchronized (WarmUp.this) {
        running.remove(this);
        runningEarly -= isEarly ? 1 : 0;
        if (why == Refusal.NOT_OPEN
            || why == Refusal.CANNOT_OPEN
            || why == Refusal.OPENS_DROP_PAGES) {
          awaitOpen(this, why);
          CachedFile file = files.find(path);
          if (file != null && file.isReadByProgram() && isEarly) {
            opened(file);
          }
        } else if (why != null && why.shortfall != null) {
          noteShortfall(why.shortfall);
        } else if (why == null && (failed || (!candidates.isEmpty() && !cancelled))) {
          noteShortfall(failed ? Shortfall.Reason.REQUESTS_FAILED : Shortfall.Reason.NO_ROOM);
        } else if (!isCut) {
          progress.resumed(path);
        }
      }
    }

    void noteShortfall(Shortfall.Reason reason) {
      progress.skipped(path, reason, Math.max(0, leftBytes));
    }
  }
}
