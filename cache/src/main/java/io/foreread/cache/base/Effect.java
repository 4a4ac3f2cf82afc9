package io.foreread.cache.base;

/** What the agent has done to the requests and bytes that a program asks of an object store. */
public enum Effect {
  /** The program would not have asked for them. */
  ADDED,
  /** The program would have asked for them, and did not have to. */
  SPARED
}
