package io.foreread.cache.names;

import static java.util.Objects.requireNonNull;

import java.util.ArrayList;
import java.util.Collection;
import java.util.HashMap;
import java.util.List;
import java.util.Map;
import java.util.TreeSet;
import java.util.function.Predicate;
import org.jspecify.annotations.Nullable;

/**
 * The names in a folder at one moment. Of a large folder it has only a window: those that follow
 * one name in one order.
 */
final class Listing {
  final long began;
  final long ended;

  /** Whether it has all of the folder's names. */
  final boolean whole;

  private final Order order;
  private final Sequence own;

  /**
   * The other orders of a whole listing, each made when it is first needed. The planner's alone.
   */
  private @Nullable Sequence sorted;

  private @Nullable Sequence numbered;

  /** Names in an order. */
  static final class Sequence {
    final String[] names;

    /** What the planner knows of each, once it has been needed. */
    final @Nullable Name[] known;

    private final Map<String, Integer> ranks = new HashMap<>();

    Sequence(Collection<String> inOrder) {
      names = inOrder.toArray(new String[0]);
      known = new Name[names.length];
      for (int rank = 0; rank < names.length; rank++) {
        ranks.put(names[rank], rank);
      }
    }

    /** Negative if it is not there. */
    int rankOf(String name) {
      return ranks.getOrDefault(name, -1);
    }
  }

  /** Keeps at most so many of the names that it is given. */
  static final class Reader implements Predicate<String> {
    private final Order order;
    private final @Nullable String from;
    private final int most;
    private final List<String> listed = new ArrayList<>();
    private final TreeSet<String> least;
    private boolean reached;
    private boolean whole;

    /** Without a name to begin {@code from}, it takes the first names as listed. */
    Reader(Order order, @Nullable String from, int most) {
      this.order = from == null ? Order.LISTED : order;
      this.from = from;
      this.most = most;
      this.least = new TreeSet<>(order);
      this.reached = from == null;
      this.whole = from == null;
    }

    @Override
    public boolean test(String name) {
      if (order == Order.LISTED) {
        reached |= name.equals(from);
        boolean room = listed.size() < most;
        whole &= room;
        return !reached || (room && listed.add(name));
      }
      if (order.compare(name, requireNonNull(from)) >= 0
          && order.relates(name, from)
          && least.add(name)
          && least.size() > most) {
        least.pollLast();
      }
      return true;
    }
  }

  Listing(Reader reader, long began, long ended) {
    this.began = began;
    this.ended = ended;
    this.whole = reader.whole;
    this.order = reader.order;
    this.own = new Sequence(order == Order.LISTED ? reader.listed : reader.least);
  }

  int size() {
    return own.names.length;
  }

  /** The sequence in which a name would be, or null if this window is of another. */
  @Nullable Sequence inOrder(Order wanted, String name) {
    if (wanted == order || !whole) {
      return wanted == order ? own : null;
    }
    Sequence made = wanted == Order.SORTED ? sorted : numbered;
    if (made == null || (made.names.length > 0 && !wanted.relates(name, made.names[0]))) {
      var names = new TreeSet<String>(wanted);
      for (String other : own.names) {
        if (wanted.relates(other, name)) {
          names.add(other);
        }
      }
      made = new Sequence(names);
      sorted = wanted == Order.SORTED ? made : sorted;
      numbered = wanted == Order.SORTED ? numbered : made;
    }
    return made;
  }
}
