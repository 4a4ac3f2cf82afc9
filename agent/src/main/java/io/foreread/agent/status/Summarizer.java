package io.foreread.agent.status;

import io.foreread.agent.host.OwnProcess;
import io.foreread.agent.jdk.KillSwitch;
import io.foreread.cache.ReadCache;
import io.foreread.cache.base.Cause;
import io.foreread.cache.base.Costs;
import io.foreread.cache.base.Costs.Cost;
import io.foreread.cache.base.Counters;
import io.foreread.cache.base.Route;
import io.foreread.copies.Copies;
import java.util.ArrayList;
import java.util.Collection;
import java.util.HashMap;
import java.util.List;
import java.util.TreeMap;
import org.jspecify.annotations.Nullable;

/** Makes a {@link Summary} of a cache's counters. */
public final class Summarizer {
  private static final int MAX_ROWS = 8;

  /** Less than this is lost in the JVM's own pauses. */
  private static final long LEAST_NANOS = 50_000_000;

  private final ReadCache cache;
  private final @Nullable Copies copies;
  private final Advice advice;
  private final Remarks remarks;
  private final long pid;

  public Summarizer(ReadCache cache, @Nullable Copies copies, OwnProcess process, long pid) {
    this.cache = cache;
    this.copies = copies;
    this.advice = new Advice(cache);
    this.remarks = new Remarks(cache, copies, process);
    this.pid = pid;
  }

  public Summary summarize(boolean ended) {
    List<Cost> costs = cache.costs();
    List<Cost> costliest = costliest(costs);
    var rows = new ArrayList<Summary.Row>();
    for (Cost cost : costliest) {
      rows.add(advice.rowOf(cost));
    }
    List<String> notes = remarks.now();
    long ofSmallFiles = 0;
    for (Cost cost : costs) {
      ofSmallFiles += advice.needsImmutable(cost) ? cost.waitedNanos() : 0;
    }
    if (ofSmallFiles >= 2 * LEAST_NANOS) {
      notes.add(
          "Small files and look-ups cost "
              + Summary.seconds(ofSmallFiles)
              + " of waiting. On a network or FUSE mount they gain only with immutable.");
    }
    // Waits for different mounts, and for names, may overlap.
    long waited = Math.min(cache.counters.waitedNanos.sum(), cache.progress.sinceStart());
    long saved = cache.counters.netSavedNanos();
    String verdict = verdict(costliest.isEmpty() ? null : costliest.get(0), waited, saved);
    return new Summary(
        pid, System.currentTimeMillis(), ended, waited, saved, verdict, warmUp(), notes, rows);
  }

  private String verdict(@Nullable Cost worst, long waited, long saved) {
    String stall = Summary.seconds(waited) + " for storage.";
    String loss = Summary.seconds(Math.max(0, -saved));
    if (KillSwitch.cause() != null) {
      String reason = KillSwitch.reason();
      return "Foreread has stood down, and passes all reads through"
          + (reason == null
              ? "; the program's standard error says why."
              : ": " + Summary.printable(reason));
    } else if (worst != null
        && worst.handling() == Costs.Handling.EXCLUDED
        && worst.waitedNanos() > waited + Math.max(0, saved)) {
      return "Foreread cannot help: the program waited most for files that include and exclude leave out, such as "
          + Summary.printable(worst.path());
    } else if (isMostlyUntimed()) {
      long bytes =
          cache.counters.originBytes.total() - cache.counters.originBytes.get(Cause.DEMAND);
      return "Foreread prefetched "
          + Summary.mebibytes(bytes)
          + ". It cannot tell what that saved, since mappings, transfers and native reads are not timed one by one. It saw the program wait "
          + stall;
    } else if (saved >= LEAST_NANOS) {
      String gain = Summary.seconds(saved);
      return "Foreread saved about " + gain + ", and the program still waited " + stall;
    } else if (waited < 2 * LEAST_NANOS) {
      return "The program hardly waited for storage, so Foreread had nothing to gain, and cost about "
          + loss
          + ".";
    }
    return "Foreread cost about " + loss + " more than it saved, while the program waited " + stall;
  }

  public WarmUpStatus warmUp() {
    return WarmUpStatus.of(cache.progress);
  }

  /** Whether more than a fifth of the reading goes by in calls that are not timed one by one. */
  private boolean isMostlyUntimed() {
    Counters counters = cache.counters;
    long stalls = 0;
    for (Route route : List.of(Route.MAPPING, Route.TRANSFER, Route.NATIVE)) {
      stalls += counters.stallNanos.get(route);
    }
    long timedBytes = counters.fetchedForBytes.get(Route.READ);
    return stalls > Math.max(LEAST_NANOS, counters.stallNanos.total() / 5)
        || 5 * timedBytes
            < 4 * Math.max(counters.fetchedForBytes.total(), cache.progress.doneBytes() / 20)
        || (copies != null && copies.servedBytes.total() > 0);
  }

  /** Joins the files that matter little into their folders, and puts the longest wait first. */
  private static List<Cost> costliest(List<Cost> all) {
    long total = 0;
    for (Cost cost : all) {
      total += cost.weight();
    }
    var shown = new HashMap<String, Cost>();
    for (Collection<Cost> rest = all; !rest.isEmpty() && total >= LEAST_NANOS; ) {
      var small = new ArrayList<Cost>();
      for (Cost cost : rest) {
        // A folder needs more, or each of a few subfolders would have a row.
        if (cost.weight() >= total / (cost.path().endsWith("/") ? 2 : MAX_ROWS)
            || rest.size() <= 2
            || cost.path().length() == 1) {
          cost.addTo(shown);
        } else {
          small.add(cost);
        }
      }
      rest = Costs.raiseDeepest(small).values();
    }
    var longestFirst = new TreeMap<Long, Cost>();
    for (Cost cost : shown.values()) {
      if (cost.weight() >= LEAST_NANOS) {
        longestFirst.put(longestFirst.size() - cost.waitedNanos() * MAX_ROWS, cost);
      }
    }
    return List.copyOf(longestFirst.values()).subList(0, Math.min(MAX_ROWS, longestFirst.size()));
  }
}
