package io.foreread.predictor;

import java.util.function.Consumer;

/**
 * Feeds each reference to the table, the stream detector and the hints, and hands on the forecasts
 * that moved. One thread at a time may call it.
 */
public final class Predictor {
  /** A sequential run this long is left to the stream, so that a scan cannot flush the table. */
  private static final int LONGEST_LEARNED_RUN = 256;

  private final Chains chains;
  private final Streams streams;
  private final HintLists hints;

  public Predictor(SuccessorTable table, HintLists hints) {
    this.chains = new Chains(table);
    this.streams = new Streams(table.blockSize());
    this.hints = hints;
  }

  /** About how many forecasts hold prefetched blocks, and so share the room for them. */
  public int forecastsAhead() {
    return chains.ahead() + streams.ahead() + hints.lists();
  }

  /**
   * Learns from a reference.
   *
   * @param tick the logical time: one more than at the last reference
   */
  public void observe(Reference read, long tick, Consumer<Forecast> moved) {
    Forecast hinted = hints.follow(read, tick);
    BlockStream stream = streams.follow(read, tick);
    boolean scanning =
        stream != null && stream.isSequential() && stream.consumed() > LONGEST_LEARNED_RUN;
    Forecast chain = chains.follow(read, !scanning, tick);
    if (hinted != null) {
      // A disclosure outranks any guess.
      moved.accept(hinted);
      return;
    }
    if (chain != null) {
      moved.accept(chain);
    }
    if (stream != null) {
      moved.accept(stream);
    } else if (chain == null) {
      moved.accept(streams.guessAfter(read, tick));
    }
  }
}
