package io.foreread.agent.status;

import io.foreread.agent.jdk.KillSwitch;
import io.foreread.cache.ReadCache;
import io.foreread.cache.base.CacheSettings;
import io.foreread.cache.base.Costs;
import io.foreread.cache.base.Costs.Cost;
import java.util.ArrayList;
import java.util.Collection;
import java.util.HashMap;
import java.util.List;

/** Makes a {@link Summary} of a cache's counters. */
public final class Judge {
  private static final int MAX_ROWS = 8;

  /** Less than this is lost in the JVM's own pauses. */
  private static final long LEAST_NANOS = 50_000_000;

  /**
   * A file with this share of all the time has a row of its own, and is not joined to its folder's.
   */
  private static final int OWN_ROW_SHARE = 8;

  private final ReadCache cache;
  private final long pid;

  public Judge(ReadCache cache, long pid) {
    this.cache = cache;
    this.pid = pid;
  }

  public Summary summarize(boolean ended) {
    long outside = 0;
    Cost worstOutside = null;
    var rows = new ArrayList<Summary.Row>();
    for (Cost cost : costliest(cache.costs())) {
      rows.add(rowOf(cost));
      if (cost.handling() == Costs.Handling.EXCLUDED) {
        outside += cost.waitedNanos();
        worstOutside = worstOutside != null ? worstOutside : cost;
      }
    }
    long waited = cache.counters().waitedNanos.sum();
    long saved = cache.counters().netSavedNanos();
    String verdict;
    if (KillSwitch.cause() != null) {
      verdict =
          "Foreread has stood down, and passes all reads through; the program's standard error says why.";
    } else if (worstOutside != null && outside > waited + Math.max(0, saved)) {
      verdict =
          "Foreread cannot help: the program waited "
              + Summary.seconds(outside)
              + " for files that include and exclude leave out, most of all "
              + Summary.printable(worstOutside.path());
      verdict += worstOutside.path().endsWith("/") ? "" : ".";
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
    return new Summary(
        pid, System.currentTimeMillis(), ended, waited, saved, verdict, warmth(), rows);
  }

  public Warmth warmth() {
    return Warmth.of(cache.progress());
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

  private Summary.Row rowOf(Cost cost) {
    CacheSettings settings = cache.settings();
    boolean helped = cost.savedNanos() > cost.waitedNanos() / 4;
    Costs.Handling handling = cost.handling();
    if (handling == Costs.Handling.EXCLUDED) {
      return row(
          cost, "left alone", "it is outside include, or inside exclude", "add it to include");
    } else if (handling == Costs.Handling.FAST) {
      return row(cost, "left alone", "nearly all its reads are too quick to gain from", "");
    } else if (handling == Costs.Handling.NO_GAIN) {
      return row(
          cost,
          "left alone",
          "the program keeps the storage busy, and fetching ahead cost more than it saved",
          "dirs, on a local disk that can hold it");
    } else if (handling == Costs.Handling.CLIENT_CACHES) {
      return row(
          cost,
          "left alone",
          "the mount's client reads ahead and caches by itself",
          "dirs and immutable, to keep its bytes across mounts");
    } else if (handling == Costs.Handling.CHANGING) {
      return row(
          cost,
          "watched",
          "the kernel keeps losing its pages, as when another host changes it",
          "");
    } else if (handling == Costs.Handling.UNVOUCHED) {
      return row(
          cost,
          "watched",
          "its mount does not show at an open whether it has changed, so the cache directories are not used",
          "immutable, if nobody changes these files");
    } else if (!settings.prefetch() && !cost.filled()) {
      return row(cost, wayOf(handling), "nothing is fetched ahead", "prefetch=on");
    } else if (handling == Costs.Handling.NAMES) {
      return row(
          cost,
          "watched",
          helped
              ? "its names are looked up ahead, but each open asks the server"
              : "its names come in an order that is new, and has now been learned",
          helped
              ? "immutable, if nobody changes these files"
              : "run again; and immutable, if nobody changes these files");
    }
    return readRow(cost, helped);
  }

  private Summary.Row readRow(Cost cost, boolean helped) {
    CacheSettings settings = cache.settings();
    String way = wayOf(cost.handling());
    boolean served = cost.handling() == Costs.Handling.SERVED;
    boolean stored = served && !settings.directories().isEmpty();
    String room = stored ? "disk-size" : served ? "memory" : "page-cache";
    long bytes =
        stored
            ? Long.MAX_VALUE
            : served
                ? (long) settings.memory().frames() * settings.blockSize()
                : settings.memory().pageCacheBytes();
    String keep =
        stored || cost.handling() == Costs.Handling.SAMPLED
            ? ""
            : "dirs, to keep it on a local disk for the next run";
    if (cost.filled()) {
      return row(cost, way, "it stalled enough to be fetched whole, or its hot parts did", keep);
    } else if (helped) {
      return row(
          cost,
          way,
          stored
              ? "its reads are foreseen, or come from the cache directories"
              : "its reads are foreseen",
          keep);
    } else if (!settings.fill()) {
      return row(
          cost,
          way,
          "its reads were not foreseen, and it may not be fetched whole",
          "run again, if the order repeats; or fill=on");
    } else if (cost.size() > bytes / 4 * 3) {
      return row(
          cost,
          way,
          "its reads were not foreseen, and it is too large to fetch whole",
          "run again, if the order repeats; or raise " + room + ", or give hints");
    }
    return row(
        cost,
        way,
        "its reads were not foreseen, and waited less than fetching it whole would take",
        "run again, if the order repeats; or give hints");
  }

  private static String wayOf(Costs.Handling handling) {
    return handling == Costs.Handling.SERVED
        ? "served"
        : handling == Costs.Handling.SAMPLED ? "sampled" : "watched";
  }

  private static Summary.Row row(Cost cost, String way, String why, String change) {
    return new Summary.Row(cost.path(), cost.waitedNanos(), cost.savedNanos(), way, why, change);
  }
}
