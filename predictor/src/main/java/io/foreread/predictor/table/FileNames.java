package io.foreread.predictor.table;

import io.foreread.predictor.forecast.BlockKey;
import java.util.HashMap;
import java.util.LinkedHashMap;
import java.util.Map;
import org.jspecify.annotations.Nullable;

/**
 * Numbers the paths that the table mentions. Past its budget it takes only some new paths, and
 * forgets the one used longest ago; numbers are not reused, so that path's rows match nothing and
 * cool off. Not thread-safe.
 */
final class FileNames {
  static final int UNKNOWN = -1;

  /** Two map entries, a boxed number and a string's header. */
  private static final int ENTRY_BYTES = 160;

  private final Map<String, Integer> numbers = new LinkedHashMap<>(16, 0.75f, true);
  private final Map<Integer, String> paths = new HashMap<>();
  private final Admission admission = new Admission();
  private final long budget;
  private long bytes;
  private int next;
  private boolean mayGrow = true;

  FileNames(long budget) {
    this.budget = budget;
  }

  int find(String path) {
    Integer number = numbers.get(path);
    return number == null ? UNKNOWN : number;
  }

  /** {@link #UNKNOWN} if it is new and not taken. */
  int number(String path) {
    int known = find(path);
    if (known != UNKNOWN || !mayGrow || (isFullFor(path) && !admission.admitsNext())) {
      return known;
    }
    bytes += ENTRY_BYTES + path.length();
    var oldest = numbers.entrySet().iterator();
    while (bytes > budget && oldest.hasNext()) {
      var entry = oldest.next();
      bytes -= ENTRY_BYTES + entry.getKey().length();
      paths.remove(entry.getValue());
      oldest.remove();
    }
    Integer number = next++ & BlockKey.MAX_FILE;
    numbers.put(path, number);
    paths.put(number, path);
    return number;
  }

  private boolean isFullFor(String path) {
    return bytes + ENTRY_BYTES + path.length() > budget;
  }

  /** As {@link #number}, but it never forgets another path. */
  int numberIfItFits(String path) {
    return isFullFor(path) ? find(path) : number(path);
  }

  void allowGrowth(boolean allowed) {
    mayGrow = allowed;
  }

  boolean remove(String path) {
    Integer number = numbers.remove(path);
    if (number != null) {
      paths.remove(number);
      bytes -= ENTRY_BYTES + path.length();
    }
    return number != null;
  }

  /** Moves a known path's number to another path. */
  void rename(String from, String to) {
    remove(to);
    Integer number = numbers.remove(from);
    if (number != null) {
      numbers.put(to, number);
      paths.put(number, to);
      bytes += to.length() - from.length();
    }
  }

  @Nullable String path(int number) {
    return paths.get(number);
  }

  /** The most paths that fit. */
  int capacity() {
    return (int) Math.min(budget / ENTRY_BYTES + 1, BlockKey.MAX_FILE);
  }

  int size() {
    return numbers.size();
  }

  /** A copy, the path used longest ago first. */
  Map<String, Integer> copy() {
    return new LinkedHashMap<>(numbers);
  }
}
