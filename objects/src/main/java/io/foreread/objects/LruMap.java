package io.foreread.objects;

import java.util.LinkedHashMap;
import java.util.Map;
import java.util.function.Consumer;

/** A map that drops its least recently used entry when it is full. Its owner guards it. */
public final class LruMap<K, V> extends LinkedHashMap<K, V> {
  private final int capacity;
  private final transient Consumer<V> dropped;

  public LruMap(int capacity) {
    this(capacity, value -> {});
  }

  LruMap(int capacity, Consumer<V> dropped) {
    super(16, 0.75f, true);
    this.capacity = capacity;
    this.dropped = dropped;
  }

  @Override
  protected boolean removeEldestEntry(Map.Entry<K, V> eldest) {
    if (size() > capacity) {
      dropped.accept(eldest.getValue());
    }
    return size() > capacity;
  }
}
