package io.foreread.cache.prefetch;

import org.jspecify.annotations.Nullable;

/**
 * Proposes candidates, one after another. Only the planning thread calls it, unless a method says
 * otherwise.
 */
public abstract class PrefetchSource {
  /**
   * Whether the queue has it, when it last took anything from it, and its place among sources of
   * equal price.
   */
  boolean queued;

  long servedAt;
  long serial;
  protected int inFlight;

  /** Why it has left the queue; null if it had nothing more. */
  @Nullable Refusal refusal;

  /** What became of its last candidate, for the log. */
  @Nullable Refusal logged;

  /** The next candidate, or null if there is none. */
  protected abstract @Nullable Candidate peek();

  /** Hears that its candidate has been dealt with up to a position. */
  protected abstract void advance(Candidate candidate, long reached);

  /** Gives up a candidate that was refused, and tells whether it has done so and has others. */
  protected boolean skip(Refusal why) {
    return false;
  }

  /**
   * Whether it waits, for a file's open or for a temporary refusal to pass. A forecast does not: it
   * runs on past an open, and is offered again at the program's next read.
   */
  protected boolean waits() {
    return false;
  }

  /** Whether a file that is not open may be opened for it. */
  protected boolean opensFiles() {
    return false;
  }

  /**
   * Makes a look-up or a listing that it has proposed, and tells whether it could. A worker calls
   * it.
   */
  protected boolean lookUp(Candidate candidate) {
    return false;
  }

  /** Hears that one of its requests has ended. */
  protected void completed(Request request) {}

  /**
   * Hears that it has left the queue and has nothing in flight. {@code why} is null if nothing was
   * refused.
   */
  protected void finished(@Nullable Refusal why) {}

  /** Whether its bytes are to go to the page cache even if the file is served. */
  protected boolean needsPageCache() {
    return false;
  }

  public final boolean isQueued() {
    return queued;
  }
}
