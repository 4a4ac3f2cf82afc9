package io.foreread.cache.base;

import io.foreread.predictor.forecast.Source;

/** Why a block was fetched. */
public enum Cause {
  DEMAND,
  TABLE,
  STREAM,
  HINT,
  FILL;

  /** The causes whose blocks count as used or wasted. */
  public boolean isPrefetch() {
    return this != DEMAND && this != FILL;
  }

  public static Cause of(Source source) {
    return source == Source.TABLE ? TABLE : source == Source.STREAM ? STREAM : HINT;
  }
}
