package io.foreread.cache.names;

import io.foreread.cache.base.LruMap;
import io.foreread.cache.base.NameUse;
import io.foreread.cache.file.Names;
import java.util.EnumMap;
import java.util.List;
import java.util.Map;
import java.util.function.Predicate;

/**
 * Predicts, with no training, a program that goes through folders in order, as Lustre's statahead
 * does. There is one for look-ups and one for opens, so a program that only asks about files gets
 * none opened. It runs further ahead the longer the program has kept to the order.
 */
final class Walk {
  /**
   * A program may pass over this many names, or its threads overtake each other by as many, and
   * still be in order.
   */
  private static final int MOST_SKIPPED = 16;

  /** The names in order before anything is fetched. */
  private static final int PROOF = 2;

  private static final int MAX_DEPTH = 32;

  private final NameUse use;
  private final NameSource source;
  private final Predicate<String> listedByProgram;

  /**
   * The name that was last used in each folder, and the folder that each of the latest threads is
   * in.
   */
  private final Map<String, String> places = new LruMap<>(NameSource.HORIZON);

  private final Map<Long, String> fronts = new LruMap<>(2 * PROOF);

  /** For each order, about how many names in a row have kept to it. */
  private final Map<Order, Integer> steps = new EnumMap<>(Order.class);

  private Order order = Order.LISTED;

  /** Whether the program has been in a folder that it found by listing another. */
  private boolean wentDown;

  /** How far this round has run ahead, how far it may, and how many opens are left. */
  private int distance;

  private int window;
  private int opens;

  Walk(NameUse use, NameSource source, Predicate<String> listedByProgram) {
    this.use = use;
    this.source = source;
    this.listedByProgram = listedByProgram;
  }

  void touched(String path, long thread) {
    String folder = Names.folderOf(path);
    String name = Listings.nameOf(path);
    String last = places.getOrDefault(folder, "");
    if (name.equals(last)) {
      return;
    }
    boolean listed = listedByProgram.test(folder);
    wentDown |= listed && listedByProgram.test(Names.folderOf(folder));
    boolean counts = Order.countsOn(last, name);
    // A listing is a request too, so names that rise by chance must not bring one on.
    Listing listing =
        listed || (counts && stepsIn(Order.NUMBERED) > 2 * PROOF) ? source.listingOf(folder) : null;
    boolean behind = false;
    for (Order each : Order.values()) {
      int step =
          listing != null
              ? listing.rankOf(name, each) - listing.rankOf(last, each)
              : each == Order.NUMBERED && counts ? 1 : 0;
      boolean keeps =
          Math.abs(step) <= MOST_SKIPPED
              && (each == Order.NUMBERED ? counts || last.isEmpty() : listed);
      int longer = Math.min(NameSource.HORIZON, stepsIn(each) + (step > 0 ? 1 : 0));
      steps.put(each, keeps ? longer : stepsIn(each) / 4);
      behind |= each == order && keeps && step < 0;
      order = stepsIn(each) > stepsIn(order) ? each : order;
    }
    places.put(folder, behind ? last : name);
    fronts.put(thread, folder);
  }

  private int stepsIn(Order each) {
    return steps.getOrDefault(each, 0);
  }

  /** Proposes the coming names. */
  void plan() {
    for (String front : stepsIn(order) > PROOF ? List.copyOf(fronts.values()) : List.<String>of()) {
      distance = 0;
      window = Math.min(NameSource.HORIZON / fronts.size(), 3 * (stepsIn(order) - PROOF));
      opens = use == NameUse.OPEN ? NameSource.OPENS_AHEAD / fronts.size() : 0;
      String folder = front;
      String last = places.getOrDefault(front, "");
      // At the end of a folder it goes on in the one above, if the program has listed that.
      while (visit(folder, last, 0)
          && order != Order.NUMBERED
          && !folder.equals("/")
          && listedByProgram.test(Names.folderOf(folder))) {
        last = Listings.nameOf(folder);
        folder = Names.folderOf(folder);
      }
    }
  }

  /**
   * Goes through a folder from after a name on, and through the folders in it. Tells whether the
   * window reaches further.
   */
  private boolean visit(String folder, String last, int depth) {
    Listing listing = source.listingOf(folder);
    if (listing == null) {
      // It is taken to hold a few names, and no file beyond them is opened yet.
      distance += MOST_SKIPPED;
      opens = 0;
      return false;
    }
    List<String> names = listing.in(order);
    for (int rank = listing.rankOf(last, order) + 1;
        rank < names.size() && distance < window;
        rank++) {
      Name name = source.nameOf(Listings.pathOf(folder, names.get(rank)));
      double chance = (double) stepsIn(order) / (stepsIn(order) + distance++);
      source.proposeLookUp(name, chance);
      if (name.kind != Names.Kind.FOLDER) {
        opens -= opens > 0 && source.proposeOpen(name, chance) ? 1 : 0;
      } else if (wentDown && order != Order.NUMBERED && depth < MAX_DEPTH) {
        visit(name.path, "", depth + 1);
      }
    }
    return distance < window;
  }
}
