package io.foreread.cache.ram;

import io.foreread.cache.base.Cause;
import io.foreread.cache.base.Served;
import io.foreread.cache.file.Lender;

/** The request that is loading a frame. */
public interface Load {

  Cause cause();

  /** What a read that has to wait for it counts as. */
  Served servedAs();

  /** Says that a read is about to wait for it, so that its device does not drop it. */
  void need();

  /** Waits for it, or makes it through the given descriptor, and tells whether it ended. */
  boolean await(Lender through);
}
