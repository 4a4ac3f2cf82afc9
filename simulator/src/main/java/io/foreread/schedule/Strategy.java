package io.foreread.schedule;

/** Decides what to fetch and what to evict. */
interface Strategy {
  /** Called whenever time has passed. */
  void startFetches(Execution execution);

  /** Called when the reference at a position has been served. */
  default void served(int position) {}
}
