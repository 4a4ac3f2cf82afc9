package io.foreread.cache.names;

import io.foreread.cache.base.NameUse;
import io.foreread.predictor.forecast.BlockKey;
import io.foreread.predictor.forecast.Forecast;
import io.foreread.predictor.forecast.RecentBlocks;
import io.foreread.predictor.forecast.Reference;
import io.foreread.predictor.table.Chains;
import io.foreread.predictor.table.SuccessorTable;
import java.util.ArrayDeque;
import java.util.LinkedHashMap;
import java.util.Map;

/**
 * Trains the table on the order of one mount's look-ups, listings and opens, and follows what it
 * foresees. Each is a block at the far end of its file, so they are chained as reads are. The
 * planner's alone.
 */
final class LearnedNames {
  /** A wasted look-up costs little, and one that is missed a whole round trip. */
  private static final double LEAST_CHANCE = 0.15;

  /**
   * A name that is used again within so many others is not trained on again. Two jobs that share
   * one are told apart by its context.
   */
  private static final int RECENT_NAMES = 64;

  private static final int MAX_THREADS = 4;
  private static final NameUse[] USES = NameUse.values();

  private record Expected(Name name, NameUse use, long position) {}

  private record Followed(Forecast chain, ArrayDeque<Expected> coming) {}

  private final NameCache cache;
  private final Chains chains;
  private final RecentBlocks recent = new RecentBlocks(RECENT_NAMES);
  private final Reference reference = new Reference();
  private final Map<Long, Followed> byThread = new LinkedHashMap<>(16, 0.75f, true);
  private long tick;

  LearnedNames(NameCache cache, SuccessorTable table) {
    this.cache = cache;
    this.chains = new Chains(table);
  }

  @SuppressWarnings({"EnumOrdinal", "ReferenceEquality"})
  void touched(Name name, NameUse use, long thread) {
    long block = BlockKey.FIRST_NAME_BLOCK + use.ordinal();
    boolean first = recent.touch(name.path, block);
    reference.set(
        thread,
        name.path,
        0,
        0,
        block,
        block,
        first ? 1 : 0,
        first ? Reference.Found.AT_HAND : Reference.Found.CACHED);
    Forecast chain = chains.follow(reference, ++tick);
    Followed known = byThread.get(thread);
    if (chain == null && first) {
      byThread.remove(thread);
    } else if (chain != null && (known == null || known.chain != chain)) {
      chain.rewind();
      byThread.put(thread, new Followed(chain, new ArrayDeque<>()));
      if (byThread.size() > MAX_THREADS) {
        byThread.remove(byThread.keySet().iterator().next());
      }
    }
  }

  /** Offers the coming names to the cache. */
  void plan() {
    for (Followed followed : byThread.values()) {
      extend(followed.chain, followed.coming);
      int opens = NameCache.OPENS_AHEAD / byThread.size();
      for (Expected next : followed.coming) {
        cache.lookUp(next.name);
        if (next.use == NameUse.OPEN && opens-- > 0) {
          cache.open(next.name);
        } else if (next.use == NameUse.LIST && !next.name.list.done) {
          cache.listing(next.name);
        }
      }
    }
  }

  private void extend(Forecast chain, ArrayDeque<Expected> coming) {
    while (!coming.isEmpty() && chain.hasPassed(coming.element().position)) {
      coming.remove();
    }
    for (; chain.hasCandidate() && chain.distance() < cache.horizon(); chain.advance(false)) {
      long use = chain.block() - BlockKey.FIRST_NAME_BLOCK;
      boolean likely = chain.probability() >= LEAST_CHANCE;
      if (!likely && !chain.isDetour()) {
        return;
      }
      if (likely && use >= 0 && use < USES.length) {
        coming.add(new Expected(cache.nameOf(chain.path()), USES[(int) use], chain.position()));
      }
    }
  }
}
