package io.foreread.cache.base;

/** Why cached bytes were dropped. */
public enum Invalidation {
  /** This JVM wrote or truncated the file. */
  WRITE,
  /** The file's attributes changed, or could not prove that the bytes had not. */
  STAMP,
  /** This JVM mapped the file for writing. */
  MAPPING
}
