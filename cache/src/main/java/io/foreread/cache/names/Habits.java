package io.foreread.cache.names;

import static java.util.Objects.requireNonNull;

import java.util.HashMap;
import java.util.Map;
import org.jspecify.annotations.Nullable;

/**
 * What the program did to the last files of each type: whether it opened them, and how much of
 * their two ends it read.
 */
final class Habits {
  /**
   * Enough to get a longer file under way; once it is open, the other predictors go on from there.
   */
  static final long MOST_BYTES = 1 << 20;

  private static final int MAX_ENDINGS = 256;

  /** Bytes from a file's start, and up to its end. */
  record Ends(long head, long tail) {}

  /** What the kernel reads with a file's first byte. */
  private static final Ends FIRST_GUESS = new Ends(16 << 10, 0);

  private static final class Habit {
    boolean opened;
    @Nullable Ends last;
    @Nullable Ends usual;
  }

  private final Map<String, Habit> byEnding = new HashMap<>();
  private Ends latest = FIRST_GUESS;

  void opened(Name name) {
    habitOf(name).opened = true;
  }

  void passedOver(Name name) {
    habitOf(name).opened = false;
  }

  /** One file that was read further than the one before it is not yet a habit. */
  void read(Name name, Ends ends) {
    Habit habit = habitOf(name);
    Ends before = habit.last != null ? habit.last : ends;
    latest = new Ends(Math.min(before.head, ends.head), Math.min(before.tail, ends.tail));
    habit.usual = latest;
    habit.last = ends;
  }

  /** Another type may be a database that native code locks, and a close would end those locks. */
  boolean opens(Name name) {
    Habit habit = byEnding.get(name.ending());
    return habit != null && habit.opened;
  }

  Ends endsOf(Name name) {
    Habit habit = byEnding.get(name.ending());
    return habit == null || habit.usual == null ? latest : habit.usual;
  }

  private Habit habitOf(Name name) {
    if (byEnding.size() >= MAX_ENDINGS) {
      byEnding.clear();
    }
    byEnding.putIfAbsent(name.ending(), new Habit());
    return requireNonNull(byEnding.get(name.ending()));
  }
}
