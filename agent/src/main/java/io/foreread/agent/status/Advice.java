package io.foreread.agent.status;

import io.foreread.cache.ReadCache;
import io.foreread.cache.base.CacheSettings;
import io.foreread.cache.base.Costs.Cost;
import io.foreread.cache.base.Costs.Handling;
import io.foreread.cache.names.NameWatcher;
import java.util.ArrayList;
import java.util.List;

/**
 * Says of a file or a folder what the agent does for it, why, and what the operator could change.
 */
final class Advice {
  private static final String IMMUTABLE = "immutable, if nobody changes these files";
  private static final String RUN_AGAIN = "run again, if the order repeats";

  private final ReadCache cache;
  private final CacheSettings settings;

  Advice(ReadCache cache) {
    this.cache = cache;
    this.settings = cache.settings;
  }

  /** A small file is read in a few requests, so most of its cost is in finding and opening it. */
  boolean needsImmutable(Cost cost) {
    boolean small =
        cost.handling() == Handling.NAMES
            || (cost.handling() == Handling.WATCHED && cost.size() <= NameWatcher.MOST_BYTES);
    return small && cache.policy.othersMayChange(cost.path());
  }

  Summary.Row rowOf(Cost cost) {
    Reason reason = reasonFor(cost);
    return new Summary.Row(
        cost.path(),
        cost.waitedNanos(),
        cost.savedNanos(),
        cost.handling().way,
        reason.why,
        reason.change);
  }

  /** Why the program has waited as long as it did, and what to change. */
  private Reason reasonFor(Cost cost) {
    String why = cost.handling().reason;
    if (needsImmutable(cost)) {
      String atStake = "; up to " + Summary.seconds(cost.waitedNanos()) + " are at stake";
      return new Reason(
          "nothing is looked up or opened ahead, since another host may change it",
          immutable(cost).isEmpty() ? "" : IMMUTABLE + atStake);
    }
    return switch (cost.handling()) {
      case EXCLUDED -> new Reason(why, cost.path().equals("/") ? "" : "add it to include");
      case FAST -> new Reason(why, "");
      case NO_GAIN, CLIENT_CACHES -> new Reason(why, toKeepLocally(cost));
      case UNCACHED, UNVOUCHED -> new Reason(why, immutable(cost));
      case NO_SYSTEM_CALLS ->
          new Reason(
              why, "add the module jdk.incubator.foreign, or use JDK 21 or later; or " + IMMUTABLE);
      default -> reasonForReads(cost);
    };
  }

  private Reason reasonForReads(Cost cost) {
    boolean helped = cost.savedNanos() > cost.waitedNanos() / 4;
    boolean served = cost.handling() == Handling.SERVED;
    String keep = toKeepLocally(cost);
    if (!settings.prefetch() && !cost.filled()) {
      return new Reason("nothing is prefetched", "prefetch=on");
    } else if (cost.handling() == Handling.NAMES) {
      return helped
          ? new Reason("its names are looked up ahead", "")
          : new Reason("its names come in a new order", RUN_AGAIN);
    } else if (!served && !helped && cache.room.hasOverflowed) {
      return new Reason(
          "more is read than the page cache holds, so its pages are evicted",
          keep.isEmpty() ? "more memory" : "more memory; or " + keep);
    } else if (cost.filled()) {
      return new Reason("it stalled enough to be fetched whole, or its hot parts did", keep);
    } else if (helped) {
      return new Reason("its reads are predicted" + (served ? ", or cached" : ""), keep);
    }
    String more =
        !settings.fill()
            ? "fill=on"
            : "raise " + (served ? "memory" : "page-cache") + ", or give hints";
    return new Reason(
        "its reads were not predicted, and it was not fetched whole", RUN_AGAIN + "; or " + more);
  }

  private record Reason(String why, String change) {}

  /** Empty where it is set already, or the program itself changes files. */
  private String immutable(Cost cost) {
    return cache.origins.isImmutable(cost.path())
            || cache.counters.costs.mayHaveChanged(cost.path())
        ? ""
        : IMMUTABLE;
  }

  /** The options that would keep it on a local disk; empty if they are set, or cannot help. */
  private String toKeepLocally(Cost cost) {
    boolean needsCopy =
        cost.handling() == Handling.SAMPLED || cost.handling() == Handling.TRANSFERRED;
    var lacking =
        new ArrayList<>(
            List.of(
                settings.directories().isEmpty() ? "dirs" : "",
                needsCopy && !settings.controls().copies ? "copies=on" : "",
                needsCopy || cost.handling() == Handling.CLIENT_CACHES ? immutable(cost) : ""));
    lacking.removeAll(List.of(""));
    boolean changes = !cache.origins.isImmutable(cost.path()) && immutable(cost).isEmpty();
    return lacking.isEmpty() || changes || cost.handling() == Handling.NATIVE
        ? ""
        : String.join(" and ", lacking) + ", to keep it on a local disk for the next run";
  }
}
