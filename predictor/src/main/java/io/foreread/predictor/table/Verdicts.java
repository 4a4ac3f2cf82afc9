package io.foreread.predictor.table;

import com.google.errorprone.annotations.concurrent.GuardedBy;
import java.util.ArrayList;
import java.util.LinkedHashMap;
import java.util.List;
import java.util.Map;
import java.util.Set;
import java.util.TreeSet;
import java.util.concurrent.atomic.AtomicLong;
import org.jspecify.annotations.Nullable;

/**
 * What has been found out about files, folders and mounts. It is saved and merged with the table.
 */
public final class Verdicts {
  /** More than a program has large files, folders and mounts. The oldest verdict makes way. */
  private static final int CAPACITY = 2048;

  /**
   * What a verdict is about. docs/storage.md gives the values, and the codes that are no longer
   * heeded.
   */
  public enum Topic {
    PLANNING('r'),
    TRAITS('d'),
    BANDWIDTH('b'),

    OWED('w'),
    APPLICATION('a'),
    FULL_RUN('u'),
    LINK('l');

    final byte code;

    Topic(char code) {
      this.code = (byte) code;
    }
  }

  private static final List<Topic> OF_MOUNTS =
      List.of(Topic.PLANNING, Topic.TRAITS, Topic.BANDWIDTH, Topic.OWED);

  record Verdict(byte topic, String path, String value, long wallMillis) {}

  @GuardedBy("this")
  private final Map<String, Verdict> all = new LinkedHashMap<>();

  private final AtomicLong changes = new AtomicLong();

  /** Empty if there is none. */
  public synchronized String get(Topic topic, String path) {
    Verdict known = all.isEmpty() ? null : all.get(keyOf(topic.code, path));
    return known == null ? "" : known.value;
  }

  /** The paths that have a verdict on a topic. */
  public synchronized List<String> pathsOf(Topic topic) {
    var paths = new ArrayList<String>();
    for (Verdict verdict : all.values()) {
      if (verdict.topic == topic.code && !verdict.value.isEmpty()) {
        paths.add(verdict.path);
      }
    }
    return paths;
  }

  /** Zero if there is none. */
  public int number(Topic topic, String path) {
    String value = get(topic, path);
    try {
      return value.isEmpty() ? 0 : Integer.parseInt(value);
    } catch (NumberFormatException damaged) {
      return 0;
    }
  }

  public void put(Topic topic, String path, int number, long wallNanos) {
    put(topic, path, number == 0 ? "" : Integer.toString(number), wallNanos);
  }

  public synchronized void put(Topic topic, String path, String value, long wallNanos) {
    if (!value.equals(get(topic, path))) {
      keep(new Verdict(topic.code, path, value, wallNanos / 1_000_000));
      changes.incrementAndGet();
    }
  }

  /**
   * Empties all that is believed of one mount, or with null of every one. Returns the mounts of
   * which anything was.
   */
  public synchronized Set<String> forgetMounts(@Nullable String only, long wallNanos) {
    var mounts = new TreeSet<String>();
    for (Verdict verdict : copy()) {
      for (Topic topic : OF_MOUNTS) {
        if (verdict.topic == topic.code
            && !verdict.value.isEmpty()
            && (only == null || only.equals(verdict.path))) {
          mounts.add(verdict.path);
          put(topic, verdict.path, "", wallNanos);
        }
      }
    }
    return mounts;
  }

  /** Of two verdicts on one thing, the later holds. */
  synchronized void merge(Verdict other) {
    Verdict known = all.get(keyOf(other.topic, other.path));
    if (known == null || known.wallMillis < other.wallMillis) {
      keep(other);
    }
  }

  synchronized List<Verdict> copy() {
    return new ArrayList<>(all.values());
  }

  long changes() {
    return changes.get();
  }

  private synchronized void keep(Verdict verdict) {
    String key = keyOf(verdict.topic, verdict.path);
    all.remove(key);
    all.put(key, verdict);
    if (all.size() > CAPACITY) {
      all.remove(all.keySet().iterator().next());
    }
  }

  private static String keyOf(byte topic, String path) {
    return (char) topic + path;
  }
}
