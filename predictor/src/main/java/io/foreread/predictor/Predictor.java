package io.foreread.predictor;

import io.foreread.predictor.forecast.Forecast;
import io.foreread.predictor.forecast.Reference;
import io.foreread.predictor.forecast.Run;
import io.foreread.predictor.hint.HintLists;
import io.foreread.predictor.stream.BlockStream;
import io.foreread.predictor.stream.Streams;
import io.foreread.predictor.table.Chains;
import io.foreread.predictor.table.HotPages;
import io.foreread.predictor.table.SuccessorTable;
import java.util.function.Consumer;
import org.jspecify.annotations.Nullable;

/**
 * Feeds each reference to the table, the stream detector and the hints, and hands on the forecasts
 * that moved. One thread at a time may call it.
 */
public final class Predictor {
  private final Chains chains;
  private final Streams streams;
  private final HintLists hints;
  private final HotPages hotPages;

  public Predictor(SuccessorTable table, HintLists hints) {
    this.chains = new Chains(table);
    this.streams = new Streams(table.blockSize());
    this.hints = hints;
    this.hotPages = table.hotPages();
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
    // A scan is left to its stream, so that it cannot flush the table.
    boolean scanning = stream != null && stream.isScan();
    // So are runs of large reads that take turns, which a chain would fetch in smaller requests.
    boolean merging =
        stream != null && stream.isForward() && read.blocks() > 1 && !chains.goesOnInOrder(read);
    Run chain = scanning || merging ? null : chains.follow(read, tick);
    if (scanning || merging) {
      chains.skip(read);
    }
    if (!scanning) {
      hotPages.note(read, chain != null && chain.consumed() > 0);
    }
    resume(hinted, read);
    resume(chain, read);
    resume(stream, read);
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
    } else if (!(read.found() == Reference.Found.CACHED) && (chain == null || !chain.isAhead())) {
      moved.accept(streams.guessAfter(read, tick));
    }
  }

  /** A forecast whose own block was missing has more to fetch, whatever it thought. */
  private static void resume(@Nullable Forecast forecast, Reference read) {
    if (forecast != null && read.found() == Reference.Found.MISSING) {
      forecast.rewind();
    }
  }

  public HintLists hints() {
    return hints;
  }

  /**
   * Takes in a read of a block that has been read before, which only tells which of its pages are
   * used.
   */
  public void note(Reference read) {
    hotPages.note(read, false);
    chains.note(read);
  }
}
