package io.foreread.cache.ram;

import io.foreread.cache.base.Cause;
import io.foreread.cache.base.Served;

/** The request that is loading a frame. */
public interface Load {
  Cause cause();

  /** What a read that has to wait for it counts as. */
  Served servedAs();

  /** Waits for it, and tells whether it has ended. */
  boolean await();
}
