package io.foreread.cache.names;

import io.foreread.cache.base.LruMap;
import io.foreread.cache.base.NameUse;
import io.foreread.cache.prefetch.Price;
import io.foreread.predictor.forecast.BlockKey;
import io.foreread.predictor.forecast.Forecast;
import io.foreread.predictor.forecast.RecentBlocks;
import io.foreread.predictor.forecast.Reference;
import io.foreread.predictor.table.Chains;
import io.foreread.predictor.table.SuccessorTable;
import java.util.ArrayDeque;
import java.util.Map;

/**
 * Trains the table on the order of one mount's look-ups, listings and opens, and follows what it
 * predicts. Each is a block at the far end of its file, so they are chained as reads are. The
 * planner's alone.
 */
final class LearnedNames {

  /**
   * A name that is used again within so many others is not trained on again. Two jobs that share
   * one are told apart by its context.
   */
  private static final int RECENT_NAMES = 64;

  private static final int MAX_THREADS = 4;
  private static final NameUse[] USES = NameUse.values();

  private record Expected(String path, NameUse use, long position) {}

  private record Followed(Forecast chain, ArrayDeque<Expected> coming) {}

  private final NameSource source;
  private final Chains chains;
  private final RecentBlocks recent = new RecentBlocks(RECENT_NAMES);
  private final Map<Long, Followed> byThread = new LruMap<>(MAX_THREADS);
  private final int blockSize;
  private long tick;

  LearnedNames(NameSource source, SuccessorTable table) {
    this.source = source;
    this.blockSize = table.blockSize();
    this.chains = new Chains(table);
  }

  @SuppressWarnings({"EnumOrdinal", "ReferenceEquality"})
  void touched(String path, NameUse use, long thread) {
    long block = BlockKey.FIRST_NAME_BLOCK + use.ordinal();
    boolean first = recent.touch(path, block);
    Reference.Found found = first ? Reference.Found.AT_HAND : Reference.Found.CACHED;
    var reference =
        new Reference(thread, path, block * blockSize, 1, blockSize, first ? 1 : 0, found);
    Forecast chain = chains.follow(reference, ++tick);
    Followed known = byThread.get(thread);
    if (chain == null && first) {
      byThread.remove(thread);
    } else if (chain != null && (known == null || known.chain != chain)) {
      chain.rewind();
      byThread.put(thread, new Followed(chain, new ArrayDeque<>()));
    }
  }

  /** Proposes the coming names. */
  void plan() {
    for (Followed followed : byThread.values()) {
      extend(followed.chain, followed.coming);
      int opens = NameSource.OPENS_AHEAD / byThread.size();
      for (Expected next : followed.coming) {
        Name name = source.nameOf(next.path);
        double chance =
            followed.chain.probability((int) (next.position - followed.chain.position()));
        source.proposeLookUp(name, chance);
        if (next.use == NameUse.OPEN && opens-- > 0) {
          source.proposeOpen(name, chance);
        } else if (next.use == NameUse.LIST) {
          source.listingOf(next.path);
        }
      }
    }
  }

  private void extend(Forecast chain, ArrayDeque<Expected> coming) {
    while (!coming.isEmpty() && chain.hasPassed(coming.element().position)) {
      coming.remove();
    }
    for (;
        chain.hasCandidate() && chain.distance() < NameSource.HORIZON / 4;
        chain.advance(false)) {
      long use = chain.block() - BlockKey.FIRST_NAME_BLOCK;
      boolean likely = chain.probability(0) > Price.LEAST_CHANCE;
      if (!likely && !chain.isDetour()) {
        return;
      }
      if (likely && use >= 0 && use < USES.length) {
        coming.add(new Expected(chain.path(), USES[(int) use], chain.position()));
      }
    }
  }
}
