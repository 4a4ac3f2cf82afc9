package io.foreread.cache.base;

import io.foreread.predictor.forecast.Source;

/** Why bytes were fetched. Each source of prefetches has its own. */
public enum Cause {
  /** The program was waiting for them. */
  DEMAND,
  /** The table says that they follow what was just read. */
  TABLE,
  /** They go on with a sequential or strided run, or belong to a long read that has begun. */
  STREAM,
  HINT,
  /** They lie in a range that keeps stalling. */
  FILL,
  /** Earlier runs have read them. */
  HOT_SET,
  PRELOAD,
  /** They are the ends of a file whose name is expected to come next. */
  NAME,
  /** A file's index, such as a Parquet footer, says that they hold columns which are being read. */
  INDEX,
  /** They are being copied to a cache directory, by {@code warm} or for {@code copies=on}. */
  COPY;

  public static Cause of(Source source) {
    return source == Source.TABLE ? TABLE : source == Source.STREAM ? STREAM : HINT;
  }

  /** Whether the bytes are expected within moments, as those of a forecast are. */
  public boolean isForecast() {
    return this == TABLE || this == STREAM || this == HINT || this == NAME || this == INDEX;
  }

  /** Whether it belongs to the fetching at the start. */
  public boolean isWarmUp() {
    return this == HOT_SET || this == PRELOAD;
  }

  /**
   * Whether the program or the operator has named the file, which may then be opened early on any
   * mount.
   */
  public boolean isNamed() {
    return this == HINT || this == PRELOAD;
  }
}
