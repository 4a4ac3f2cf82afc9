package io.foreread.cache.names;

import static java.util.Objects.requireNonNull;

import java.util.ArrayList;
import java.util.Collections;
import java.util.EnumMap;
import java.util.HashMap;
import java.util.List;
import java.util.Map;

/**
 * The names in a folder at one moment, in each {@link Order}. Of a huge folder it has only those
 * that are listed first.
 */
final class Listing {
  final long madeAt;
  private final Map<Order, List<String>> sequences = new EnumMap<>(Order.class);
  private final Map<String, Integer> listedRanks = new HashMap<>();

  /** It sorts, so only a worker may call it. */
  Listing(List<String> names, long madeAt) {
    this.madeAt = madeAt;
    for (Order order : Order.values()) {
      var sequence = new ArrayList<>(names);
      if (order != Order.LISTED) {
        sequence.sort(order);
      }
      sequences.put(order, sequence);
    }
    names.forEach(name -> listedRanks.put(name, listedRanks.size()));
  }

  List<String> in(Order order) {
    return requireNonNull(sequences.get(order));
  }

  /** A name's place in an order; -1 if it is not there. */
  int rankOf(String name, Order order) {
    Integer listed = listedRanks.get(name);
    return listed == null
        ? -1
        : order == Order.LISTED ? listed : Collections.binarySearch(in(order), name, order);
  }
}
