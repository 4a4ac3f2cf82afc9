package io.foreread.cache.plan;

import io.foreread.cache.base.Shortfall;
import java.util.concurrent.atomic.AtomicLong;
import org.jspecify.annotations.Nullable;

/**
 * What is still wanted of one file: all of it, or the learned pages of some passes. Whoever works
 * on it owns it.
 */
final class Wish {
  final String path;
  final boolean whole;

  /** A whole file's place in the operator's list, and its size as it has been planned. */
  long turn;

  long plannedBytes;

  /** The passes that are left, and how far the first of them has come. */
  int pass;

  int lastPass;
  long position;

  /** Why the last attempt has left it unmet, if that was not the scheduler's choice. */
  volatile Shortfall.@Nullable Reason obstacle;

  final AtomicLong arrivedBytes = new AtomicLong();

  /** Any thread may set it. */
  volatile boolean cancelled;

  Wish(String path, boolean whole) {
    this.path = path;
    this.whole = whole;
  }

  boolean isMet() {
    return pass > lastPass || cancelled;
  }
}
