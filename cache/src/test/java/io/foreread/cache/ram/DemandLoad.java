package io.foreread.cache.ram;

import io.foreread.cache.base.Cause;
import io.foreread.cache.base.Served;
import io.foreread.cache.file.Lender;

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
  public void need() {}

  @Override
  public boolean await(Lender through) {
    return true;
  }
}
