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
import java.util.Map;
import org.jspecify.annotations.Nullable;

/** Makes a {@link Summary} of a cache's counters. */
public final class Judge {
  private static final int MAX_ROWS = 8;

  /** Less than this is lost in the JVM's own pauses. */
  private static final long LEAST_NANOS = 50_000_000;

  /**
   * A file with this share of all the time has a row of its own, and is not joined to its folder's.
   */
  private static final int OWN_ROW_SHARE = 8;

  /** The figures are given as exact only while less than one part in so many is unseen. */
  private static final int UNSEEN_SHARE = 5;

  private static final List<Route> UNSEEN = List.of(Route.MAPPING, Route.TRANSFER, Route.NATIVE);

  private final History history = new History();
  private final Advice advice;
  private final @Nullable Copies copies;
  private final ReadCache cache;
  private final Remarks remarks;
  private final long pid;

  public Judge(ReadCache cache, @Nullable Copies copies, OwnProcess process, long pid) {
    this.copies = copies;
    this.remarks = new Remarks(cache, copies, process);
    this.advice = new Advice(cache);
    this.cache = cache;
    this.pid = pid;
  }

  public Summary summarize(boolean ended) {
    long outside = 0;
    Cost worstOutside = null;
    var rows = new ArrayList<Summary.Row>();
    var listed = new HashMap<String, Integer>();
    List<Cost> costs = cache.costs();
    for (Cost cost : costliest(costs)) {
      list(advice.rowOf(cost), rows, listed);
      if (cost.handling() == Costs.Handling.EXCLUDED) {
        outside += cost.waitedNanos();
        worstOutside = worstOutside != null ? worstOutside : cost;
      }
    }
    long waited = waitedNanos();
    long saved = cache.counters().netSavedNanos();
    boolean unseen = isMostlyUnseen();
    // Whether waits that were spared would have overlapped cannot be known.
    boolean crowded =
        cache.counters().turns.areShared() && waited + Math.max(0, saved) >= 2 * LEAST_NANOS;
    String verdict;
    if (KillSwitch.cause() != null) {
      String reason = KillSwitch.reason();
      verdict =
          "Foreread has stood down, and passes all reads through"
              + (reason == null
                  ? "; the program's standard error says why."
                  : ": " + Summary.printable(reason));
    } else if (worstOutside != null && outside > waited + Math.max(0, saved)) {
      verdict =
          "Foreread cannot help: the program waited "
              + Summary.seconds(outside)
              + " for files that include and exclude leave out, most of all "
              + Summary.printable(worstOutside.path());
      verdict += worstOutside.path().endsWith("/") ? "" : ".";
    } else if (unseen) {
      verdict =
          helpGiven()
              + " It cannot tell what that saved, nor all that the program waited, since mappings, transfers and native reads are not timed one by one. It saw "
              + Summary.seconds(waited)
              + " of waiting.";
    } else if (crowded) {
      verdict =
          helpGiven()
              + " The program waited "
              + Summary.seconds(waited)
              + " for storage. It cannot tell what was saved, since several threads take turns at reading.";
    } else if (saved >= LEAST_NANOS) {
      verdict =
          "Foreread saved about "
              + Summary.seconds(saved)
              + ", and the program still waited "
              + Summary.seconds(waited)
              + " for storage.";
    } else if (waited < 2 * LEAST_NANOS) {
      verdict =
          "The program hardly waited for storage, so Foreread had nothing to gain, and cost about "
              + Summary.seconds(Math.max(0, -saved))
              + ".";
    } else {
      verdict =
          "Foreread cost about "
              + Summary.seconds(Math.max(0, -saved))
              + " more than it saved, while the program waited "
              + Summary.seconds(waited)
              + " for storage.";
    }
    List<String> notes =
        history.lines(cache.scheduler().nanoTime(), waited, saved, !unseen && !crowded);
    notes.addAll(remarks.now(costs));
    notes.addAll(advice.onSmallFiles(costs));
    return new Summary(
        pid, System.currentTimeMillis(), ended, waited, saved, verdict, warmth(), notes, rows);
  }

  public Warmth warmth() {
    return Warmth.of(cache.progress());
  }

  /** A place has one row, with the reason for its longest wait. */
  private static void list(Summary.Row row, List<Summary.Row> rows, Map<String, Integer> listed) {
    Integer at = listed.putIfAbsent(row.path(), rows.size());
    if (at == null) {
      rows.add(row);
      return;
    }
    Summary.Row first = rows.get(at);
    rows.set(
        at,
        new Summary.Row(
            first.path(),
            first.waitedNanos() + row.waitedNanos(),
            first.savedNanos() + row.savedNanos(),
            first.way(),
            first.why(),
            first.change()));
  }

  /** Whether too much of the reading goes by in calls that are not timed one by one. */
  private boolean isMostlyUnseen() {
    Counters counters = cache.counters();
    long stalls = 0;
    long fetched = 0;
    for (Route route : UNSEEN) {
      stalls += counters.stallNanos.get(route);
      fetched += counters.fetchedForBytes.get(route);
    }
    return (stalls >= LEAST_NANOS && stalls > counters.stallNanos.total() / UNSEEN_SHARE)
        || fetched > counters.fetchedForBytes.total() / UNSEEN_SHARE
        || (copies != null && copies.servedBytes.total() > 0)
        || cache.progress().doneBytes() / (UNSEEN_SHARE * UNSEEN_SHARE)
            > counters.fetchedForBytes.total();
  }

  /** Waits for different mounts, and for names, may overlap. */
  private long waitedNanos() {
    return Math.min(cache.counters().waitedNanos.sum(), cache.progress().sinceStart());
  }

  private String helpGiven() {
    Counters counters = cache.counters();
    long copied = copies == null ? 0 : copies.servedBytes.total();
    return "Foreread fetched "
        + Summary.mebibytes(counters.originBytes.total() - counters.originBytes.get(Cause.DEMAND))
        + " ahead"
        + (copied > 0 ? ", and gave " + Summary.mebibytes(copied) + " from local copies." : ".");
  }

  /** Notes the figures, so that recent ones can be told from the totals. */
  public void tick() {
    history.add(cache.scheduler().nanoTime(), waitedNanos(), cache.counters().netSavedNanos());
  }

  private static long weightOf(Cost cost) {
    return cost.waitedNanos() + Math.max(0, cost.savedNanos());
  }

  /**
   * Joins the small ones into ever larger folders until few are left, and puts the longest wait
   * first.
   */
  private static List<Cost> costliest(List<Cost> all) {
    long total = 0;
    for (Cost cost : all) {
      total += weightOf(cost);
    }
    var shown = new HashMap<String, Cost>();
    Collection<Cost> rest = all;
    for (boolean first = true; !rest.isEmpty() && total >= LEAST_NANOS; first = false) {
      var small = new ArrayList<Cost>();
      for (Cost cost : rest) {
        // A folder needs more, or each of a few subfolders would have a row.
        boolean folder = cost.path().endsWith("/");
        if (weightOf(cost) >= total / (folder ? 2 : OWN_ROW_SHARE)
            || isAlone(cost, rest)
            || (!first && cost.path().length() == 1)) {
          cost.addTo(shown);
        } else {
          small.add(cost);
        }
      }
      rest = Costs.raiseDeepest(small).values();
    }
    var sorted = new ArrayList<Cost>();
    for (Cost cost : shown.values()) {
      int at = 0;
      while (at < sorted.size() && sorted.get(at).waitedNanos() >= cost.waitedNanos()) {
        at++;
      }
      if (weightOf(cost) >= LEAST_NANOS) {
        sorted.add(at, cost);
      }
    }
    return sorted.subList(0, Math.min(MAX_ROWS, sorted.size()));
  }

  /**
   * Whether it is nearly all that is left of its kind, so that a larger folder would say no more.
   */
  private static boolean isAlone(Cost cost, Collection<Cost> rest) {
    if (rest.size() > 4 * MAX_ROWS) {
      return false;
    }
    long others = -weightOf(cost);
    for (Cost other : rest) {
      others += other.handling() == cost.handling() ? weightOf(other) : 0;
    }
    return others <= weightOf(cost) / OWN_ROW_SHARE;
  }
}
