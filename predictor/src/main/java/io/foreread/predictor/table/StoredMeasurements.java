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
public final class StoredMeasurements {
  /** More than a program has large files, folders and mounts. The oldest measurement makes way. */
  private static final int CAPACITY = 2048;

  /**
   * What a measurement is about. docs/formats.md gives the values, and the codes that are no longer
   * heeded.
   */
  public enum Topic {
    BANDWIDTH('b'),
    DEPTH('q'),
    FILL_CAUTION('c'),
    FULL_RUN('u'),
    LINK('l');

    final byte code;

    Topic(char code) {
      this.code = (byte) code;
    }
  }

  private static final List<Topic> OF_MOUNTS =
      List.of(Topic.BANDWIDTH, Topic.DEPTH, Topic.FILL_CAUTION);

  record Measurement(byte topic, String path, String value, long wallMillis) {}

  @GuardedBy("this")
  private final Map<String, Measurement> all = new LinkedHashMap<>();

  private final AtomicLong changes = new AtomicLong();

  /** Empty if there is none. */
  public synchronized String get(Topic topic, String path) {
    Measurement known = all.isEmpty() ? null : all.get(keyOf(topic.code, path));
    return known == null ? "" : known.value;
  }

  /** The paths that have a measurement on a topic. */
  public synchronized List<String> pathsOf(Topic topic) {
    var paths = new ArrayList<String>();
    for (Measurement measurement : all.values()) {
      if (measurement.topic == topic.code && !measurement.value.isEmpty()) {
        paths.add(measurement.path);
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

  public void put(Topic topic, String path, int number) {
    put(topic, path, number == 0 ? "" : Integer.toString(number));
  }

  public synchronized void put(Topic topic, String path, String value) {
    if (!value.equals(get(topic, path))) {
      keep(new Measurement(topic.code, path, value, System.currentTimeMillis()));
      changes.incrementAndGet();
    }
  }

  /**
   * Empties all that has been measured of one mount, or with null of every one. Returns the mounts
   * of which anything was.
   */
  public synchronized Set<String> forgetMounts(@Nullable String only) {
    var mounts = new TreeSet<String>();
    for (Measurement measurement : copy()) {
      for (Topic topic : OF_MOUNTS) {
        if (measurement.topic == topic.code
            && !measurement.value.isEmpty()
            && (only == null || only.equals(measurement.path))) {
          mounts.add(measurement.path);
          put(topic, measurement.path, "");
        }
      }
    }
    return mounts;
  }

  /** Of two measurements on one thing, the later holds. */
  synchronized void merge(Measurement other) {
    Measurement known = all.get(keyOf(other.topic, other.path));
    if (known == null || known.wallMillis < other.wallMillis) {
      keep(other);
    }
  }

  synchronized List<Measurement> copy() {
    return new ArrayList<>(all.values());
  }

  long changes() {
    return changes.get();
  }

  private synchronized void keep(Measurement measurement) {
    String key = keyOf(measurement.topic, measurement.path);
    all.remove(key);
    all.put(key, measurement);
    if (all.size() > CAPACITY) {
      all.remove(all.keySet().iterator().next());
    }
  }

  private static String keyOf(byte topic, String path) {
    return (char) topic + path;
  }
}
