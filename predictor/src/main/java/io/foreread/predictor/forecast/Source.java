package io.foreread.predictor.forecast;

/** What foresaw a block. */
public enum Source {
  TABLE,
  STREAM,
  HINT
}
