package io.foreread.predictor;

/** What foresaw a block. */
public enum Source {
  TABLE,
  STREAM,
  HINT
}
