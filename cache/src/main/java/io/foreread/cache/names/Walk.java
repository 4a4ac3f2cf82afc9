package io.foreread.cache.names;

import io.foreread.cache.base.NameUse;
import io.foreread.cache.file.Names;
import java.util.HashMap;
import java.util.LinkedHashMap;
import java.util.Map;
import java.util.function.Predicate;
import org.jspecify.annotations.Nullable;

/**
 * Foresees, with no training, a program that goes through folders in order, as Lustre's statahead
 * does. There is one for look-ups and one for opens, so a program that only asks about files gets
 * none opened. It runs further ahead the longer the program has kept to the order. The planner's
 * alone.
 */
final class Walk {
  /**
   * A program may pass over this many names, or its threads overtake each other by this many, and
   * still be in order.
   */
  private static final int MOST_SKIPPED = 16;

  private static final int MOST_OVERTAKEN = 4;

  /** Names in order before anything is fetched, and those fetched ahead for each further one. */
  private static final int PROOF = 2;

  private static final int GROWTH = 4;
  private static final int MOST_STEPS = 512;

  /** What a folder is taken to hold until it has been listed. */
  private static final int GUESSED_NAMES = 16;

  private static final int MAX_DEPTH = 32;
  private static final int MAX_PLACES = 1024;
  private static final int MAX_FRONTS = 4;
  private static final Order[] ORDERS = Order.values();

  /** Where the program is in a folder. */
  private static final class Place {
    final Name folder;
    String last = "";

    /**
     * Of a numbered sequence, the ranks from one name to the next, and whether that was so twice.
     */
    int stride = 1;

    boolean steady;

    Place(Name folder) {
      this.folder = folder;
    }
  }

  private final NameUse use;
  private final NameCache cache;
  private final Predicate<String> listedByProgram;
  private final Map<String, Place> places = new LinkedHashMap<>(16, 0.75f, true);

  /** Where each of the latest threads is. */
  private final Map<Long, Place> fronts = new LinkedHashMap<>(16, 0.75f, true);

  /** For each order, about how many names in a row have kept to it. */
  private final Map<Order, Integer> steps = new HashMap<>();

  private Order order = Order.LISTED;

  /** Whether the program opens all of a folder's files before it enters the folders in it. */
  private boolean filesFirst;

  /** Whether it has been in a folder that it found by listing another. */
  private boolean wentDown;

  /** What is left to give out in this round. */
  private int lookUps;

  private int opens;

  Walk(NameUse use, NameCache cache, Predicate<String> listedByProgram) {
    this.use = use;
    this.cache = cache;
    this.listedByProgram = listedByProgram;
  }

  void touched(Name name, long thread) {
    String own = Listings.nameOf(name.path);
    Place place = places.get(name.folder);
    place =
        place != null
            ? place
            : keep(places, name.folder, new Place(cache.nameOf(name.folder)), MAX_PLACES);
    if (own.equals(place.last)) {
      return;
    }
    keep(fronts, thread, place, MAX_FRONTS);
    boolean listed = listedByProgram.test(name.folder);
    wentDown |= listed && listedByProgram.test(place.folder.folder);
    boolean counts =
        !place.last.isEmpty()
            && Order.NUMBERED.relates(own, place.last)
            && Order.NUMBERED.compare(own, place.last) > 0;
    // A listing is a request too, so names that rise by chance must not bring one on.
    Listing listing =
        listed || (counts && stepsIn(Order.NUMBERED) > PROOF) ? cache.listing(place.folder) : null;
    boolean behind = false;
    for (Order each : ORDERS) {
      int step =
          each == Order.NUMBERED
              ? numberedStep(place, own, counts)
              : !listed ? Integer.MAX_VALUE : step(listing, each, place, own);
      boolean keeps = step >= -MOST_OVERTAKEN && step <= MOST_SKIPPED;
      steps.put(
          each,
          !keeps ? stepsIn(each) / 4 : Math.min(MOST_STEPS, stepsIn(each) + (step > 0 ? 1 : 0)));
      behind |= each == order && keeps && step < 0;
    }
    for (Order each : ORDERS) {
      order = stepsIn(each) > stepsIn(order) ? each : order;
    }
    if (!behind) {
      if (use == NameUse.OPEN && listing != null && stepsIn(order) > PROOF) {
        notePassedOver(listing, place, own);
      }
      place.last = own;
    }
  }

  private static <K> Place keep(Map<K, Place> latest, K key, Place place, int most) {
    latest.put(key, place);
    if (latest.size() > most) {
      latest.remove(latest.keySet().iterator().next());
    }
    return place;
  }

  private int stepsIn(Order each) {
    return steps.getOrDefault(each, 0);
  }

  /** By how many places the program has moved in an order; zero if that cannot be told yet. */
  private static int step(@Nullable Listing listing, Order each, Place place, String name) {
    Listing.Sequence sequence = listing == null ? null : listing.inOrder(each, name);
    if (sequence != null && sequence.rankOf(name) >= 0) {
      return sequence.rankOf(name) - sequence.rankOf(place.last);
    }
    // Of a large folder only a window is known.
    return listing == null || listing.whole
        ? 0
        : each == Order.LISTED
            ? (sequence == null ? 0 : Integer.MAX_VALUE)
            : name.compareTo(place.last) > 0 ? 1 : Integer.MAX_VALUE;
  }

  private static int numberedStep(Place place, String name, boolean counts) {
    long step = counts ? Order.numberOf(name) - Order.numberOf(place.last) : 0;
    if (step < 1 || step > MOST_SKIPPED) {
      return place.last.isEmpty() && !Order.patternOf(name).equals(name) ? 0 : Integer.MAX_VALUE;
    }
    place.steady = place.stride == step;
    place.stride = (int) step;
    return 1;
  }

  private void notePassedOver(Listing listing, Place place, String name) {
    Listing.Sequence sequence = order == Order.NUMBERED ? null : listing.inOrder(order, name);
    int to = sequence == null ? 0 : sequence.rankOf(name);
    for (int rank =
            sequence == null ? 0 : Math.max(to - MOST_SKIPPED, sequence.rankOf(place.last) + 1);
        sequence != null && rank < to;
        rank++) {
      Name skipped = nameAt(sequence, place.folder, rank);
      if (skipped.kind == Names.Kind.FOLDER) {
        filesFirst =
            !places.containsKey(skipped.path)
                && (filesFirst || !listedByProgram.test(skipped.path));
      } else if (skipped.kind == Names.Kind.FILE
          && !skipped.ending().equals(nameAt(sequence, place.folder, to).ending())) {
        cache.habits.passedOver(skipped);
      }
    }
  }

  private Name nameAt(Listing.Sequence sequence, Name folder, int rank) {
    Name name = sequence.known[rank];
    if (name == null) {
      name = cache.nameOf(Listings.pathOf(folder.path, sequence.names[rank]));
      sequence.known[rank] = name;
    }
    return name;
  }

  /** Offers the coming names to the cache. */
  void plan() {
    int window = Math.min(cache.horizon(), GROWTH * (stepsIn(order) - PROOF));
    if (window > 0) {
      for (Place front : fronts.values()) {
        lookUps = Math.max(1, window / fronts.size());
        opens = use == NameUse.OPEN ? Math.min(lookUps, NameCache.OPENS_AHEAD / fronts.size()) : 0;
        planFrom(front);
      }
    }
  }

  private void planFrom(Place front) {
    Name folder = front.folder;
    String last = front.last;

    for (boolean own = true; lookUps > 0; own = false) {
      Listing listing = cache.listing(folder);
      Listing.Sequence sequence = listing == null ? null : listing.inOrder(order, last);
      int from = sequence == null ? 0 : sequence.rankOf(last) + 1;
      if (listing != null
          && !listing.whole
          && (sequence == null
              || from == 0
              || (from > 1 && sequence.names.length - from < lookUps))) {
        cache.listFrom(folder, listing, order, last);
      }
      if (listing == null || sequence == null || from == 0) {
        return;
      }
      visit(
          folder,
          sequence,
          from,
          order == Order.NUMBERED && front.steady ? front.stride : 1,
          own,
          0);
      if (order == Order.NUMBERED
          || !listing.whole
          || folder.path.equals("/")
          || !listedByProgram.test(folder.folder)) {
        return;
      }
      last = Listings.nameOf(folder.path);
      folder = cache.nameOf(folder.folder);
    }
  }

  /**
   * Goes through a folder from a rank on, and through the folders in it. {@code withFiles} is false
   * for one that is being come back to.
   */
  private void visit(
      Name folder, Listing.Sequence sequence, int from, int stride, boolean withFiles, int depth) {
    for (int rank = from + stride - 1;
        rank < sequence.names.length && lookUps > 0;
        rank += stride) {
      Name name = nameAt(sequence, folder, rank);
      lookUps--;
      cache.lookUp(name);
      if (name.kind == Names.Kind.FOLDER) {
        if (!filesFirst) {
          enter(name, depth);
        }
      } else if (opens > 0 && (withFiles || !filesFirst) && cache.habits.opens(name)) {
        opens--;
        if (name.kind == Names.Kind.FILE) {
          cache.open(name);
        }
      }
    }
    for (int rank = withFiles ? 0 : from;
        filesFirst && rank < sequence.names.length && lookUps > 0;
        rank++) {
      Name name = sequence.known[rank];
      if (name != null && name.kind == Names.Kind.FOLDER && !places.containsKey(name.path)) {
        enter(name, depth);
      }
    }
  }

  /** Only a program that has gone down before is taken to go down again. */
  private void enter(Name folder, int depth) {
    if (depth == MAX_DEPTH || order == Order.NUMBERED || !wentDown) {
      return;
    }
    Listing listing = cache.listing(folder);
    Listing.Sequence sequence = listing == null ? null : listing.inOrder(order, "");
    if (sequence == null) {
      lookUps -= GUESSED_NAMES;
      opens = 0;
    } else {
      visit(folder, sequence, 0, 1, true, depth + 1);
    }
  }
}
