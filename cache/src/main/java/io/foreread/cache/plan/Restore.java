package io.foreread.cache.plan;

import static java.util.Objects.requireNonNull;

import io.foreread.cache.base.Shortfall;
import io.foreread.cache.file.AccessPolicy;
import io.foreread.cache.file.Volume;
import java.util.ArrayList;
import java.util.Collections;
import java.util.HashMap;
import java.util.List;
import java.util.Map;
import java.util.concurrent.ConcurrentHashMap;
import java.util.concurrent.atomic.AtomicLong;
import java.util.function.Predicate;

/**
 * Fetches at the start, or as soon as the {@link AccessPolicy} allows: the files that the operator
 * has named, and then what earlier runs used most, the hottest and earliest first. All of it goes
 * through each mount's {@link FetchScheduler}, and so gives way to the program.
 */
public final class Restore {
  private final RestoreTools tools;
  private final AtomicLong turns = new AtomicLong();

  /** Bounded as the volumes are. */
  private final Map<Volume, MountRestore> mounts = new ConcurrentHashMap<>();

  private volatile boolean begun;
  private volatile boolean stopped;

  public Restore(RestoreTools tools) {
    this.tools = tools;
  }

  public void skip(Predicate<String> copies) {
    tools.copies().set(copies);
  }

  /** Begins with the hot set. {@code familiar} says that this program has used it before. */
  public void begin(boolean familiar) {
    if (!tools.settings().prefetch()) {
      return;
    }
    tools.plan().divide(familiar);
    begun = true;
    assignFiles();
  }

  /** Begins anew, since learned files have got other paths. */
  public void filesMoved() {
    if (begun) {
      assignFiles();
    }
  }

  private void assignFiles() {
    List<String> paths = tools.plan().pages.paths();
    Collections.sort(paths);
    var byVolume = new HashMap<Volume, List<String>>();
    for (String path : paths) {
      Volume volume = tools.files().volumeOf(path);
      if (volume != null && (tools.settings().fill() || !tools.files().wouldServe(volume, path))) {
        byVolume.putIfAbsent(volume, new ArrayList<>());
        requireNonNull(byVolume.get(volume)).add(path);
      }
    }
    for (Map.Entry<Volume, List<String>> each : byVolume.entrySet()) {
      if (!stopped) {
        mountOf(each.getKey()).restore(each.getValue());
      }
    }
  }

  /** Whether another of the operator's files could still be fetched. */
  public boolean hasRoom() {
    return !stopped && tools.plan().spareBytes() > 0;
  }

  /**
   * Has a whole file fetched, after those that were named before. Returns false if too many are
   * waiting. Its size may be zero for unknown.
   */
  public boolean preload(String path, long size) {
    Volume volume = hasRoom() ? tools.files().volumeOf(path) : null;
    var wish = new Wish(path, true);
    wish.turn = turns.getAndIncrement();
    if (!hasRoom()) {
      tools.plan().progress.skipped(path, Shortfall.Reason.NO_ROOM, size);
    }
    return volume == null || mountOf(volume).preload(wish, size);
  }

  /** Gives up the files that have been named so far, so that others can be. */
  public void cancelPreload() {
    for (MountRestore mount : mounts.values()) {
      mount.cancelPreload();
    }
    tools.plan().forgetNamed();
  }

  /** Takes in that the program has begun to read a file. */
  public void opened(Volume volume, String path) {
    MountRestore mount = mounts.get(volume);
    if (mount != null) {
      mount.opened(path);
    }
  }

  private MountRestore mountOf(Volume volume) {
    if (!mounts.containsKey(volume)) {
      mounts.putIfAbsent(volume, new MountRestore(volume, tools));
    }
    return requireNonNull(mounts.get(volume));
  }

  public void tick() {
    for (MountRestore mount : mounts.values()) {
      mount.tick();
    }
  }

  public void stop() {
    stopped = true;
    for (MountRestore mount : mounts.values()) {
      mount.stop();
    }
  }
}
