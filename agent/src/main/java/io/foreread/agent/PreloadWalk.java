package io.foreread.agent;

import io.foreread.agent.host.Scope;
import io.foreread.agent.jdk.RawPaths;
import io.foreread.agent.options.Option;
import io.foreread.agent.options.Options;
import io.foreread.cache.ReadCache;
import io.foreread.cache.base.Shortfall;
import io.foreread.cache.file.FileAttributes;
import io.foreread.cache.file.Names;
import io.foreread.disks.device.JobExecutor;
import io.foreread.disks.device.Signal;
import io.foreread.disks.device.Timeouts;
import io.foreread.objects.ObjectStores;
import io.foreread.objects.Urls;
import java.io.IOException;
import java.util.ArrayList;
import java.util.HashSet;
import java.util.Iterator;
import java.util.List;
import java.util.Map;
import java.util.TreeSet;
import java.util.function.Consumer;
import org.jspecify.annotations.Nullable;

/**
 * Finds the files that {@code preload} names, and hands them to the cache in order until there is
 * no more room.
 */
final class PreloadWalk implements Runnable {
  /** More names of one folder, or files that the program has opened, are not looked at. */
  private static final int MAX_NAMES = 1 << 17;

  private static final int MAX_DEPTH = 64;

  private final List<String> patterns;
  private final Options options;
  private final Scope included;
  private final ReadCache cache;
  private final @Nullable ObjectStores stores;
  private final JobExecutor executor;
  private final Signal ending;
  private final Consumer<String> warn;

  /** The patterns that may not be touched ahead, since {@code names} is off. */
  private final List<Scope> refused = new ArrayList<>();

  private int found;

  /** Whether readiness waits for it. */
  private boolean isCounted = true;

  private volatile boolean cancelled;

  PreloadWalk(
      List<String> patterns,
      Options options,
      Scope included,
      ReadCache cache,
      @Nullable ObjectStores stores,
      Signal ending,
      Consumer<String> warn) {
    this.patterns = patterns;
    this.options = options;
    this.included = included;
    this.cache = cache;
    this.stores = stores;
    this.executor = cache.executor;
    this.ending = ending;
    this.warn = warn;
    cache.progress.taskBegins();
  }

  @Override
  public void run() {
    try {
      for (String pattern : patterns) {
        walkAll(pattern);
      }
      followTheProgram();
    } finally {
      letProgramBeReady();
    }
  }

  private void walkAll(String pattern) {
    Scope wanted;
    try {
      wanted = new Scope(List.of(pattern), List.of(), List.of(), warn);
    } catch (IllegalArgumentException malformed) {
      warn.accept("preload: " + malformed.getMessage());
      return;
    }
    if (!cache.policy.mayTouchNamed()) {
      refused.add(wanted);
      warn.accept(
          "preload: files of "
              + pattern
              + " are fetched only once the program opens them, since names is off");
      return;
    }
    found = 0;
    if (Names.isUrl(pattern)) {
      walkObjects(pattern, wanted);
      return;
    }
    wanted.resolveLinks();
    boolean anywhere = Scope.rootFor(pattern).isEmpty();
    for (String start : anywhere ? options.patterns(Option.INCLUDE) : List.of(pattern)) {
      String root =
          Scope.rootFor(start).isEmpty() || Names.isUrl(start)
              ? null
              : RawPaths.resolve(Scope.rootFor(start));
      if (root != null) {
        cache.origins.followLinks(root, null);
        walk(root, wanted, 0);
      }
    }
    if (found == 0 && goesOn()) {
      String cure = anywhere ? "; begin it with a folder, or name one in include" : "";
      String unmatched = "preload: " + pattern + " matches no included file" + cure;
      warn.accept(
          Scope.isMissing(pattern) ? Scope.warningForMissing("preload", pattern) : unmatched);
    } else if (!cache.mayPreload() && !cancelled && !ending.isRaised()) {
      cache.progress.skipped("the rest of " + pattern, Shortfall.Reason.NO_ROOM, 0);
    }
  }

  /**
   * Objects can be listed only once the program has made a client, which it may do only when it is
   * ready.
   */
  private void walkObjects(String pattern, Scope wanted) {
    String root = Scope.rootFor(Urls.canonical(pattern)).substring(1);
    if (stores == null || !Names.isUrl(root) || !included.mayIncludeBelow(Urls.rootOf(root))) {
      warn.accept(
          "preload: " + pattern + " matches no included object; name its bucket in include");
      return;
    }
    for (long began = executor.nanoTime();
        stores.awaitsClient(root) && goesOn();
        executor.await(ending, Timeouts.POLL)) {
      if (executor.nanoTime() - began > Timeouts.NO_PROGRESS) {
        letProgramBeReady();
      }
    }
    try {
      for (Map.Entry<String, Long> object :
          (goesOn() ? stores.list(root) : Map.<String, Long>of()).entrySet()) {
        if (wanted.includes(object.getKey())) {
          found++;
          hand(object.getKey(), object.getValue());
        }
      }
      if (found == 0 && goesOn()) {
        warn.accept("preload: " + pattern + " matches no included object");
      }
    } catch (IOException e) {
      warn.accept("preload: " + e.getMessage());
    }
  }

  private void letProgramBeReady() {
    if (isCounted) {
      isCounted = false;
      cache.progress.taskEnded();
    }
  }

  void cancel() {
    cancelled = true;
  }

  private boolean goesOn() {
    return !cancelled && !ending.isRaised() && cache.mayPreload();
  }

  private void walk(String path, Scope wanted, int depth) {
    Names.Kind kind = RawPaths.lookUp(path);
    FileAttributes attributes =
        kind == Names.Kind.FILE && wanted.includes(path) && included.includes(path)
            ? RawPaths.attributesOf(path)
            : null;
    if (attributes != null) {
      found++;
      hand(path, attributes.size());
    } else if (kind == Names.Kind.FOLDER && depth < MAX_DEPTH) {
      var names = new TreeSet<String>();
      RawPaths.list(path, name -> names.add(name) && names.size() < MAX_NAMES);
      for (Iterator<String> each = names.iterator(); each.hasNext() && goesOn(); ) {
        walk((path.equals("/") ? path : path + "/") + each.next(), wanted, depth + 1);
      }
    }
  }

  private void hand(String path, long size) {
    while (goesOn() && !cache.preload(path, size)) {
      executor.await(ending, Timeouts.TICK);
    }
  }

  private void followTheProgram() {
    var seen = new HashSet<String>();
    for (long lastAt = executor.nanoTime();
        !refused.isEmpty() && goesOn() && executor.nanoTime() - lastAt < Timeouts.NO_PROGRESS;
        executor.await(ending, Timeouts.TICK)) {
      for (String path : cache.pathsInUse()) {
        if (seen.size() < MAX_NAMES
            && seen.add(path)
            && refused.stream().anyMatch(wanted -> wanted.includes(path))) {
          hand(path, 0);
          lastAt = executor.nanoTime();
        }
      }
    }
  }
}
