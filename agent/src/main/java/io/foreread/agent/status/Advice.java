package io.foreread.agent.status;

import io.foreread.cache.ReadCache;
import io.foreread.cache.base.CacheSettings;
import io.foreread.cache.base.Costs;
import io.foreread.cache.base.Costs.Cost;
import io.foreread.cache.plan.Room;

/**
 * Says of a file or a folder what the agent does for it, why, and what the operator could change.
 */
final class Advice {
  private static final String IMMUTABLE = "immutable, if nobody changes these files";

  private final ReadCache cache;
  private final CacheSettings settings;

  Advice(ReadCache cache) {
    this.cache = cache;
    this.settings = cache.settings();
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
    } else if (!settings.directories().isEmpty()) {
      return lacksImmutable ? IMMUTABLE : "";
    }
    return lacksImmutable
        ? "dirs and " + IMMUTABLE + ", to keep them on a local disk"
        : "dirs, to keep it on a local disk for the next run";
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
