package io.foreread.agent.status;

import io.foreread.agent.options.Option;
import io.foreread.agent.options.Options;
import io.foreread.cache.ReadCache;
import io.foreread.cache.base.Cost;
import io.foreread.cache.base.Cost.Handling;
import io.foreread.cache.base.Obstacle;
import io.foreread.cache.file.Volume;
import io.foreread.disks.device.Caps;
import java.util.ArrayList;
import java.util.List;
import java.util.StringJoiner;
import org.jspecify.annotations.Nullable;

/** Says what the operator could change so that the program would wait less. */
record Advice(ReadCache cache, Options options) {
  static final String NOTHING = "nothing; there is no more to gain from the options";
  private static final String IF_UNCHANGING = ", if nobody changes it while the program runs";

  /** {@code why} is null if the program has hardly waited. */
  String changeFor(Cost cost, @Nullable Obstacle why) {
    var changes = new ArrayList<>(why == null ? List.<String>of() : remediesFor(cost, why));
    changes.removeAll(List.of(""));
    return changes.isEmpty() ? NOTHING : String.join("; or ", changes);
  }

  private List<String> remediesFor(Cost cost, Obstacle why) {
    Caps caps = cache.settings.controls().caps;
    String bothCaps = caps.bytes > 0 ? "max-rate and max-requests" : "max-requests";
    return switch (why) {
      case NOT_INCLUDED -> List.of("add " + placeOf(cost) + " to include");
      case EXCLUDED, QUICK -> List.of();
      case PREFETCH_OFF -> List.of("prefetch=on");
      case NAMES_OFF -> List.of("names=on");
      case CAPPED -> List.of("raise " + (caps.requests > 0 ? bothCaps : "max-rate"));
      case NO_ROOM ->
          List.of("raise " + (cost.handling() == Handling.SERVED ? "memory" : "page-cache"));
      case NO_SYSTEM_CALLS ->
          List.of("add the module jdk.incubator.foreign, or use JDK 21 or later", immutable(cost));
      case NO_VERSION -> List.of("immutable=" + placeOf(cost) + IF_UNCHANGING);
      case NO_PAGES -> List.of(immutable(cost));
      case NOT_IMMUTABLE -> List.of(immutable(cost), preload(cost));
      case NEW_ORDER -> List.of(preload(cost), runAgain());
      case UNPREDICTED -> List.of(preload(cost), filling(cost), runAgain(), directories(cost));
      case NOT_RESTORED -> List.of(immutable(cost), directories(cost));
      case CLIENT_CACHES, SEQUENTIAL, LATE, BUSY, EVICTED -> List.of(directories(cost));
    };
  }

  /** The path as an option takes it. */
  private static String placeOf(Cost cost) {
    return cost.path().replaceFirst("(?<=.)/$", "");
  }

  /** Only a run that has had no table to start from is sure to be followed by a better one. */
  private String runAgain() {
    return cache.hasLearned() ? "" : "run again, if the next run reads the same data";
  }

  /**
   * It pays if the files fit in memory, and fetching all of them is much quicker than the waits
   * were.
   */
  private String preload(Cost cost) {
    Volume volume = cache.volumeOf(cache.origins.mountOf(cost.path()));
    long ram = (long) cache.settings.memory().frames() * cache.settings.blockSize();
    long bound =
        options.isSet(Option.PAGE_CACHE)
            ? cache.settings.memory().pageCacheBytes()
            : Long.MAX_VALUE;
    boolean fits =
        cost.bytes()
            < (cost.handling() == Handling.SERVED ? ram : Math.min(bound, cache.room.bytes())) / 2;
    boolean pays =
        volume != null && 2 * volume.device.serviceNanos(cost.bytes()) < cost.waits().total();
    String proviso = cost.path().endsWith("/") ? ", if most of that folder is read" : "";
    return fits && pays && !options.isSet(Option.PRELOAD)
        ? "preload=" + placeOf(cost) + proviso
        : "";
  }

  /** What would let the parts that keep stalling be fetched whole. */
  private String filling(Cost cost) {
    boolean isBounded = options.isSet(Option.PAGE_CACHE) && cost.handling() != Handling.SERVED;
    boolean lacksRoom = isBounded && cost.bytes() > cache.settings.memory().pageCacheBytes();
    return !cache.settings.fill() ? "fill=on" : lacksRoom ? "raise page-cache" : "";
  }

  private boolean isChangedByProgram(Cost cost) {
    return cache.counters.costs.mayHaveChanged(cost.path());
  }

  /** Empty where it is set already, makes no difference, or would be untrue. */
  private String immutable(Cost cost) {
    boolean helps = cache.policy.othersMayChange(cost.path()) && !isChangedByProgram(cost);
    return helps ? "immutable=" + placeOf(cost) + IF_UNCHANGING : "";
  }

  /** The options that would keep it on a local disk; empty if they are set, or cannot help. */
  private String directories(Cost cost) {
    boolean needsCopy =
        cost.handling() == Handling.MAPPED || cost.handling() == Handling.TRANSFERRED;
    // The attributes of a mount whose locks refresh its pages can vouch for stored bytes.
    boolean needsWord =
        (needsCopy || !cache.origins.mountOf(cost.path()).locksRefreshPages())
            && !cache.origins.isImmutable(placeOf(cost))
            && cost.handling() != Handling.SERVED;
    var lacking = new StringJoiner(",");
    if (cache.settings.directories().isEmpty()) {
      lacking.add("dirs=LOCAL_FOLDER");
    }
    if (needsCopy && !cache.settings.copies()) {
      lacking.add("copies=on");
    }
    if (needsWord) {
      lacking.add("immutable=" + placeOf(cost));
    }
    boolean cannot = cost.handling() == Handling.NATIVE || (needsWord && isChangedByProgram(cost));
    String proviso =
        ", if later runs read the same data" + (needsWord ? " and nobody changes it" : "");
    return cannot || lacking.length() == 0 ? "" : lacking + proviso;
  }
}
