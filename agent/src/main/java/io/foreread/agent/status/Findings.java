package io.foreread.agent.status;

import io.foreread.agent.host.Scope;
import io.foreread.cache.ReadCache;
import io.foreread.cache.base.Cause;
import io.foreread.cache.base.Cost;
import io.foreread.cache.base.Cost.Handling;
import io.foreread.cache.base.Obstacle;
import io.foreread.cache.file.Mount;
import io.foreread.cache.names.NameWatcher;
import java.util.ArrayList;
import java.util.Comparator;
import java.util.HashMap;
import java.util.List;
import org.jspecify.annotations.Nullable;

/** Turns the files' costs into the rows of a status, each with the reason for its waits. */
record Findings(ReadCache cache, Scope scope, Advice advice) {
  /** Less than this is lost in the JVM's own pauses. */
  static final long LEAST_NANOS = 50_000_000;

  private static final int MAX_SHOWN = 8;
  private static final int MAX_FILES = 500;

  /** Not a lambda, which would cost every program's exit a generated class. */
  private static final class LongestWaitFirst implements Comparator<Finding> {
    @Override
    public int compare(Finding one, Finding other) {
      return Long.compare(other.cost.waits().total(), one.cost.waits().total());
    }
  }

  /**
   * {@code why} is null if the agent has removed nearly all of the waiting. {@code worst} is the
   * path in it that has waited longest.
   */
  private record Finding(Cost cost, @Nullable Obstacle why, String worst) {}

  /**
   * First the rows that are shown: the costliest files, and the others added up by mount and
   * reason. Then a row for each of those others.
   */
  List<Summary.Row> rows() {
    var files = new ArrayList<Finding>();
    long total = 0;
    for (Cost cost : cache.costs()) {
      // The system's own files are cold after a boot, and nobody should include them for that.
      if (cost.handling() != Handling.OUTSIDE || !isOfSystem(cost.path())) {
        files.add(new Finding(cost, obstacleTo(cost), cost.path()));
        total += cost.weight();
      }
    }
    files.sort(new LongestWaitFirst());
    var groups = new HashMap<String, Finding>();
    for (Finding file : files) {
      boolean standsOut = file.cost.weight() >= Math.max(LEAST_NANOS, total / MAX_SHOWN);
      String key = standsOut ? file.cost.path() : file.cost.device() + " " + file.why;
      Finding old = groups.get(key);
      groups.put(
          key, old == null ? file : new Finding(old.cost.plus(file.cost), old.why, old.worst));
    }
    var shown = new ArrayList<>(groups.values());
    shown.sort(new LongestWaitFirst());

    var rows = new ArrayList<Summary.Row>();
    for (Finding group : shown) {
      // The requests that go past the agent are not timed.
      boolean matters =
          group.why == Obstacle.NO_VERSION
              || group.cost.weight() >= Math.max(LEAST_NANOS, total / 100);
      if (matters && rows.size() < MAX_SHOWN) {
        rows.add(rowOf(group, true));
        files.remove(group);
      }
    }
    for (Finding file : files.subList(0, Math.min(MAX_FILES, files.size()))) {
      rows.add(rowOf(file, false));
    }
    return rows;
  }

  private boolean isOfSystem(String path) {
    Mount mount = cache.origins.mountOf(path);
    return mount.kind() != Mount.Kind.REMOTE && List.of("/", "/usr").contains(mount.point());
  }

  private @Nullable Obstacle obstacleTo(Cost cost) {
    Cost.Waits waits = cost.waits();
    Obstacle ofReads = cost.mostOf(Obstacle.class);
    // A small file takes a few requests, so only opening it early can help.
    boolean isSmall =
        cost.handling() == Handling.WATCHED
            && cost.bytes() <= NameWatcher.MOST_BYTES
            && ofReads != Obstacle.CAPPED;
    if (cost.handling() == Handling.OUTSIDE) {
      return scope.isExcluded(cost.path()) ? Obstacle.EXCLUDED : Obstacle.NOT_INCLUDED;
    } else if (waits.total() <= waits.saved() / 8) {
      return null;
    } else if (cost.handling() == Handling.LEFT_ALONE && 2 * waits.read() >= waits.total()) {
      return ofReads;
    } else if (!cache.settings.prefetch()) {
      return Obstacle.PREFETCH_OFF;
    } else if (isSmall || 2 * waits.read() < waits.total()) {
      boolean isAllowed = !cache.policy.othersMayChange(cost.path().replaceFirst("(?<=.)/$", ""));
      return !cache.settings.names()
          ? Obstacle.NAMES_OFF
          : isAllowed ? Obstacle.NEW_ORDER : Obstacle.NOT_IMMUTABLE;
    }
    return ofReads != null ? ofReads : Obstacle.UNPREDICTED;
  }

  private Summary.Row rowOf(Finding finding, boolean isShown) {
    Cost cost = finding.cost;
    String why = finding.why != null ? finding.why.text : helpOf(cost.mostOf(Cause.class));
    String change = advice.changeFor(cost, finding.why);
    String some = cost.path().equals(finding.worst) ? "" : finding.worst + ", for example, was ";
    String way = Summary.printable(some) + wayOf(cost.handling());
    return new Summary.Row(cost.path(), cost.waits(), way, why, change, isShown);
  }

  private String wayOf(Handling handling) {
    String unused = " (dirs are not used, since an open on its mount may not show a change)";
    return switch (handling) {
      case OUTSIDE, LEFT_ALONE -> "left alone";
      case NAMES -> "looked up or opened";
      case WATCHED ->
          "read through the page cache" + (cache.settings.directories().isEmpty() ? "" : unused);
      case TRANSFERRED -> "transferred";
      case MAPPED -> "mapped";
      case NATIVE -> "read by native code";
      case SERVED -> "read through the agent's cache";
    };
  }

  private String helpOf(@Nullable Cause cause) {
    String stored = cache.settings.directories().isEmpty() ? "" : ", or found in a cache directory";
    return switch (cause == null ? Cause.COPY : cause) {
      case TABLE -> "its reads came in an order that had been learned";
      case STREAM -> "it was prefetched as a sequential run";
      case HINT -> "its reads were announced beforehand";
      case FILL -> "the parts that kept stalling were fetched whole" + stored;
      case HOT_SET -> "what earlier runs had read was fetched at the start";
      case PRELOAD -> "it was preloaded";
      case NAME -> "it was looked up or opened before the program got there";
      case INDEX -> "its footer showed where the query's columns lie";
      case DEMAND, COPY -> "it was found in the agent's cache";
    };
  }
}
