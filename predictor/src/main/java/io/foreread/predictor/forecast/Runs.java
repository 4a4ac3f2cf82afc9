package io.foreread.predictor.forecast;

import org.jspecify.annotations.Nullable;

/**
 * The live runs of one source, found by the blocks that they expect next (Liu's stream table). The
 * index is lossy: a third key for two slots costs one match, and the run is picked up again at its
 * next block.
 */
public final class Runs {

  /** A few for each thread of a busy program. */
  private static final int CAPACITY = 256;

  private static final int FIRST_WINDOW = 4;

  /** Room for the windows of all runs. */
  private static final int SLOTS = 1 << 13;

  /** How far a run may be behind a repeated block and still be moved on by it. */
  private static final int REPEAT_REACH = 2;

  private final Run[] live = new Run[CAPACITY];
  private final @Nullable Run[] expecting = new Run[SLOTS];
  private final long[] keys = new long[SLOTS];
  private final long[] positions = new long[SLOTS];
  private final int window;
  private int count;
  private int hand;
  private int aheadSoFar;
  private int ahead;

  /** {@code window} is how many of a run's next blocks the program may pick from. */
  public Runs(int window) {
    this.window = window;
  }

  /** About how many runs hold prefetched blocks. */
  public int ahead() {
    return Math.max(ahead, aheadSoFar);
  }

  /** Finds the run that expected one of the keys, and moves it on. */
  public @Nullable Run follow(long firstKey, long lastKey, boolean firstTouch, long tick) {
    sweep(tick);
    for (long key = firstKey; key <= lastKey; key++) {
      int slot = slotOf(key);
      Run run = expecting[slot];
      if (run == null || keys[slot] != key || !run.isAlive()) {
        continue;
      }
      long skipped = positions[slot] - run.consumed();
      // A hot block is read at any time, which says nothing about where the program is in the run.
      if (skipped >= 0 && (firstTouch || skipped <= REPEAT_REACH)) {
        run.reach(positions[slot], firstKey, lastKey, tick);
        announce(run);
        return run;
      }
    }
    return null;
  }

  /** Whether a forward run has expected a key. The run may have ended since. */
  public boolean wasExpectedInOrder(long key) {
    int slot = slotOf(key);
    Run run = expecting[slot];
    return run != null && keys[slot] == key && run.isForward();
  }

  public void add(Run run) {
    if (count == CAPACITY) {
      int shortest = hand % count;
      for (int tried = 1; tried < 8; tried++) {
        int other = (hand + tried) % count;
        shortest = live[other].consumed() < live[shortest].consumed() ? other : shortest;
      }
      remove(shortest);
    }
    live[count++] = run;
    announce(run);
  }

  private void announce(Run run) {
    run.announced = Math.max(run.announced, run.consumed());
    // Most runs end at once, so a young one is not walked far.
    long end = run.consumed() + Math.min(window, FIRST_WINDOW + run.consumed());
    for (long key;
        run.announced < end && (key = run.keyAt(run.announced)) != BlockKey.NONE;
        run.announced++) {
      int slot = slotOf(key);
      Run other = expecting[slot];
      if (other != null && other.awaits(positions[slot])) {
        boolean senior = other == run || other.consumed() > run.consumed();
        if (senior && keys[slot] == key && other != run && !run.isDetourAt(run.announced)) {
          run.joinsAnotherAt(run.announced);
        }
        if (senior) {
          continue;
        }
      }
      expecting[slot] = run;
      keys[slot] = key;
      positions[slot] = run.announced;
    }
  }

  /** Looks at a few runs on each reference, so that none outstays its time by much. */
  private void sweep(long tick) {
    for (int looked = 0; looked < 3 && count > 0; looked++) {
      if (hand >= count) {
        hand = 0;
        ahead = aheadSoFar;
        aheadSoFar = 0;
      }
      if (live[hand].isOverdue(tick)) {
        remove(hand);
      } else if (live[hand++].isAhead()) {
        aheadSoFar++;
      }
    }
  }

  private void remove(int index) {
    live[index].end();
    live[index] = live[--count];
  }

  /**
   * Of a key's two slots, the one that holds it, or else one that no run needs, if there is one.
   */
  private int slotOf(long key) {
    int first = (int) BlockKey.mix(key) & (SLOTS - 1);
    if (keys[first] == key || keys[first ^ 1] == key) {
      return keys[first] == key ? first : first ^ 1;
    }
    Run holder = expecting[first];
    return holder != null && holder.awaits(positions[first]) ? first ^ 1 : first;
  }
}
