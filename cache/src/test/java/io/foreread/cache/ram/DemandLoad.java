package io.foreread.cache.ram;

import io.foreread.cache.base.Cause;
import io.foreread.cache.base.Served;

/** A load that has nothing to wait for. */
class DemandLoad implements Load {
  @Override
  public Cause cause() {
    return Cause.DEMAND;
  }

  @Override
  public Served servedAs() {
    return Served.MISS;
  }

  @Override
  public boolean await() {
    return true;
  }
}
