package io.foreread.cache.base;

import java.util.LinkedHashMap;
import java.util.Map;
import java.util.function.Consumer;
import org.jspecify.annotations.Nullable;

/** A map that drops its least recently used entry when it is full. Its owner guards it. */
public final class LruMap<K, V> extends LinkedHashMap<K, V> {
  private final int capacity;
  private final transient @Nullable Consumer<V> dropped;

  public LruMap(int capacity) {
    this(capacity, null);
  }

  public LruMap(int capacity, @Nullable Consumer<V> dropped) {
    super(16, 0.75f, true);
    this.capacity = capacity;
    this.dropped = dropped;
  }

  @Override
  protected boolean removeEldestEntry(Map.Entry<K, V> eldest) {
    if (size() > capacity && dropped != null) {
      dropped.accept(eldest.getValue());
    }
    return size() > capacity;
  }
}
