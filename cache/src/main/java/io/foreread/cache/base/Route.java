package io.foreread.cache.base;

/** The ways in which a program can wait for a file system. */
public enum Route {
  READ,
  /** {@code transferTo}, {@code transferFrom} and {@code Files.copy}. */
  TRANSFER,
  /** Page faults, which are sampled. */
  MAPPING,
  /** Reads by native code, which are sampled. */
  NATIVE,
  /** Asking about a name, or for a folder's list. */
  LOOK_UP,
  OPEN;

  public boolean isSampled() {
    return this == MAPPING || this == NATIVE;
  }
}
