package io.foreread.cache.names;

import io.foreread.cache.base.Cause;
import io.foreread.cache.base.NameUse;
import io.foreread.cache.file.AccessPolicy;
import io.foreread.cache.file.Names;
import io.foreread.cache.prefetch.Candidate;
import io.foreread.cache.prefetch.CandidateList;
import io.foreread.cache.prefetch.PrefetchQueue;
import java.util.ArrayList;
import java.util.List;
import java.util.function.Predicate;
import java.util.function.UnaryOperator;
import java.util.regex.Matcher;
import java.util.regex.Pattern;
import org.jspecify.annotations.Nullable;

/**
 * Finds the order in which a program goes from file to file: a numbered series, or one of a
 * folder's listing. It proposes the listings that this takes. Only the planning thread calls it.
 */
public final class FileOrders extends CandidateList {
  /** Other threads may have taken so many files between two of one thread's. */
  private static final int MOST_BETWEEN = 64;

  private static final Pattern LAST_NUMBER = Pattern.compile("[0-9]{1,18}$");

  private final AccessPolicy policy;
  private final PrefetchQueue queue;
  private final Listings listings;

  public FileOrders(AccessPolicy policy, PrefetchQueue queue, Listings listings) {
    this.policy = policy;
    this.queue = queue;
    this.listings = listings;
  }

  /**
   * An order that leads from one path to another, as a function that gives the next path or null.
   * Null if there is none, or if no file may be touched early there.
   *
   * @param isTaken whether another thread has just read a file, which may then lie between the two
   */
  public @Nullable UnaryOperator<String> leading(
      String from, String to, Predicate<String> isTaken) {
    int common = 0;
    while (common < Math.min(from.length(), to.length())
        && from.charAt(from.length() - common - 1) == to.charAt(to.length() - common - 1)) {
      common++;
    }
    int suffix = to.substring(to.length() - common).replaceFirst("^[0-9]+", "").length();
    var orders = new ArrayList<UnaryOperator<String>>(List.of(path -> countOn(path, suffix)));
    boolean shareFolder = Names.folderOf(from).equals(Names.folderOf(to));
    for (Order order : shareFolder ? Order.values() : new Order[0]) {
      orders.add(path -> listedAfter(path, order));
    }
    for (int at = 0; at < orders.size() && !from.equals(to) && policy.mayTouchEarly(to); at++) {
      String next = orders.get(at).apply(from);
      for (int left = MOST_BETWEEN; left > 0 && next != null && !next.equals(to); left--) {
        next = isTaken.test(next) ? orders.get(at).apply(next) : null;
      }
      if (to.equals(next)) {
        return orders.get(at);
      }
    }
    return null;
  }

  /** Adds one to the number that stands before so many last characters, and keeps its width. */
  private static @Nullable String countOn(String path, int suffix) {
    Matcher number = LAST_NUMBER.matcher(path).region(0, Math.max(0, path.length() - suffix));
    if (!number.find()) {
      return null;
    }
    String next = Long.toString(Long.parseLong(number.group()) + 1);
    String zeros = "0".repeat(Math.max(0, number.group().length() - next.length()));
    return path.substring(0, number.start()) + zeros + next + path.substring(number.end());
  }

  /** The next file of the same type in a folder. If that has no listing yet, one is proposed. */
  private @Nullable String listedAfter(String path, Order order) {
    String folder = Names.folderOf(path);
    Listing listing = listings.peek(folder);
    if (listing == null && !isQueued() && inFlight == 0) {
      var candidate = new Candidate(folder, 0, 0, Cause.INDEX, 1, 1);
      candidate.use = NameUse.LIST;
      candidates.clear();
      add(candidate);
      queue.offer(this);
    }
    List<String> names = listing == null ? List.of() : listing.in(order);
    int rank = listing == null ? -1 : listing.rankOf(Listings.nameOf(path), order);
    for (int at = rank + 1; rank >= 0 && at < Math.min(names.size(), rank + MOST_BETWEEN); at++) {
      if (Name.endingOf(names.get(at)).equals(Name.endingOf(path))) {
        return Listings.pathOf(folder, names.get(at));
      }
    }
    return null;
  }

  @Override
  protected boolean lookUp(Candidate candidate) {
    return listings.list(candidate.path);
  }
}
