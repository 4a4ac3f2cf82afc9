package io.foreread.agent.status;

import io.foreread.cache.ReadCache;
import io.foreread.cache.base.CacheSettings;
import io.foreread.cache.base.Costs;
import io.foreread.cache.base.Costs.Cost;
import io.foreread.cache.plan.Room;
import java.util.List;
import java.util.StringJoiner;

/**
 * Says of a file or a folder what the agent does for it, why, and what the operator could change.
 */
final class Advice {
  private static final String IMMUTABLE = "immutable, if nobody changes these files";

  /**
   * A file up to this size is read in a few requests, so most of its cost is in finding and opening
   * it.
   */
  private static final long SMALL_BYTES = 1 << 20;

  /** Less is not worth a line. */
  private static final long LEAST_NANOS = 100_000_000;

  private final ReadCache cache;
  private final CacheSettings settings;

  Advice(ReadCache cache) {
    this.cache = cache;
    this.settings = cache.settings();
  }

  /** A line with the waiting that only {@code immutable} could remove; none if that is little. */
  List<String> onSmallFiles(List<Cost> costs) {
    long nanos = 0;
    for (Cost cost : costs) {
      nanos += needsImmutable(cost) ? cost.waitedNanos() : 0;
    }
    return nanos < LEAST_NANOS
        ? List.of()
        : List.of(
            "Small files and look-ups cost "
                + Summary.seconds(nanos)
                + " of waiting. On a network or FUSE mount they gain only with immutable.");
  }

  private boolean needsImmutable(Cost cost) {
    boolean small =
        cost.handling() == Costs.Handling.NAMES
            || (cost.handling() == Costs.Handling.WATCHED && cost.size() <= SMALL_BYTES);
    return small && cache.policy().othersMayChange(cost.path());
  }

  Summary.Row rowOf(Cost cost) {
    boolean helped = cost.savedNanos() > cost.waitedNanos() / 4;
    Costs.Handling handling = cost.handling();
    if (handling == Costs.Handling.EXCLUDED) {
      return row(
          cost,
          "left alone",
          "it is outside include, or inside exclude",
          cost.path().equals("/") ? "" : "add it to include");
    } else if (handling == Costs.Handling.FAST) {
      return row(cost, "left alone", "nearly all its reads are too quick to gain from", "");
    } else if (handling == Costs.Handling.NO_GAIN) {
      return row(
          cost,
          "left alone",
          "the program keeps the storage busy, and fetching ahead cost more than it saved",
          toKeepLocally(cost, false));
    } else if (handling == Costs.Handling.CLIENT_CACHES) {
      return row(
          cost,
          "left alone",
          "the mount's client reads ahead and caches by itself",
          toKeepLocally(cost, true));
    } else if (handling == Costs.Handling.UNCACHED) {
      return row(
          cost,
          "left alone",
          "the kernel keeps none of its pages, and another process may change it while it is not locked",
          immutable(cost));
    } else if (handling == Costs.Handling.NO_SYSTEM_CALLS) {
      return row(
          cost,
          "left alone",
          "this Java runtime cannot make the system call that discards prefetched pages at a lock",
          "add the module jdk.incubator.foreign, or use JDK 21 or later; or " + IMMUTABLE);
    } else if (needsImmutable(cost)) {
      return row(
          cost,
          "watched",
          "nothing is looked up or opened ahead, since another host may change it",
          immutable(cost).isEmpty()
              ? ""
              : IMMUTABLE + "; up to " + Summary.seconds(cost.waitedNanos()) + " are at stake");
    } else if (handling == Costs.Handling.CHANGING && !isMemoryShort()) {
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
          immutable(cost));
    } else if (!settings.prefetch() && !cost.filled()) {
      return row(cost, wayOf(handling), "nothing is fetched ahead", "prefetch=on");
    } else if (handling == Costs.Handling.NAMES && helped) {
      return row(
          cost,
          "watched",
          "its names are looked up ahead, but each open asks the server",
          immutable(cost));
    } else if (handling == Costs.Handling.NAMES) {
      return row(
          cost,
          "watched",
          "its names come in an order that is new, and has now been learned",
          immutable(cost).isEmpty() ? "run again" : "run again; and " + IMMUTABLE);
    }
    return readRow(cost, helped);
  }

  private Summary.Row readRow(Cost cost, boolean helped) {
    Costs.Handling handling = cost.handling();
    String way = wayOf(handling);
    boolean served = handling == Costs.Handling.SERVED;
    boolean stored = served && !settings.directories().isEmpty();
    long bytes =
        stored
            ? Long.MAX_VALUE
            : served
                ? (long) settings.memory().frames() * settings.blockSize()
                : settings.memory().pageCacheBytes();
    String keep =
        toKeepLocally(
            cost, handling == Costs.Handling.SAMPLED || handling == Costs.Handling.TRANSFERRED);
    if (!served && !helped && isMemoryShort()) {
      return row(
          cost,
          way,
          "memory is short, so its pages are evicted and read again",
          keep.isEmpty() ? "more memory" : "more memory; or " + keep);
    } else if (cost.filled()) {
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
          "run again, if the order repeats; or raise "
              + (served ? "memory" : "page-cache")
              + ", or give hints");
    }
    return row(
        cost,
        way,
        "its reads were not foreseen, and waited less than fetching it whole would take",
        "run again, if the order repeats; or give hints");
  }

  private boolean isMemoryShort() {
    Room room = cache.room();
    return room != null && room.isShort();
  }

  private boolean isImmutable(Cost cost) {
    return cache.origins().isImmutable(cost.path());
  }

  /** Empty where it is set already, or the program itself changes files. */
  private String immutable(Cost cost) {
    return isImmutable(cost) || cache.counters().costs.mayHaveChanged(cost.path()) ? "" : IMMUTABLE;
  }

  /** The options that would keep it on a local disk; empty if they are set, or cannot help. */
  private String toKeepLocally(Cost cost, boolean onlyIfImmutable) {
    boolean lacksImmutable = onlyIfImmutable && !isImmutable(cost);
    if (cost.handling() == Costs.Handling.NATIVE
        || (!isImmutable(cost) && cache.counters().costs.mayHaveChanged(cost.path()))) {
      return "";
    }
    boolean needsCopy =
        cost.handling() == Costs.Handling.SAMPLED || cost.handling() == Costs.Handling.TRANSFERRED;
    var lacking = new StringJoiner(" and ");
    if (settings.directories().isEmpty()) {
      lacking.add("dirs");
    }
    if (needsCopy && !settings.controls().copies) {
      lacking.add("copies=on");
    }
    if (lacksImmutable) {
      lacking.add(IMMUTABLE);
    }
    return lacking.length() == 0 ? "" : lacking + ", to keep it on a local disk for the next run";
  }

  private static String wayOf(Costs.Handling handling) {
    return handling == Costs.Handling.SERVED
        ? "served"
        : handling == Costs.Handling.SAMPLED || handling == Costs.Handling.NATIVE
            ? "sampled"
            : "watched";
  }

  private static Summary.Row row(Cost cost, String way, String why, String change) {
    return new Summary.Row(cost.path(), cost.waitedNanos(), cost.savedNanos(), way, why, change);
  }
}
