package io.foreread.agent.host;

import java.lang.ref.WeakReference;

/**
 * Whether the heap has room to spare for the agent. Garbage counts as used until it is collected,
 * so the heap is short only if it stays nearly full through several collections.
 */
public final class HeapBudget {
  private static final int COLLECTIONS = 3;

  /** It is cleared by the next collection. */
  private WeakReference<Object> sentinel = new WeakReference<>(new Object());

  private volatile int collectionsWhileFull;

  /** One thread calls it a few times a second. */
  public void tick() {
    Runtime runtime = Runtime.getRuntime();
    boolean collected = sentinel.refersTo(null);
    sentinel = collected ? new WeakReference<>(new Object()) : sentinel;
    boolean full = runtime.totalMemory() - runtime.freeMemory() > runtime.maxMemory() / 8 * 7;
    int before = collectionsWhileFull;
    collectionsWhileFull = full ? Math.min(COLLECTIONS, before + (collected ? 1 : 0)) : 0;
  }

  public boolean hasRoom() {
    return collectionsWhileFull < COLLECTIONS;
  }
}
