package io.foreread.cache.base;

/** Why a read went to the operating system as if there were no agent. */
public enum Bypass {
  /** Outside {@code include}, or inside {@code exclude}. */
  EXCLUDED,
  /** Not a regular file on a real file system, or a kind of read that is never served. */
  SPECIAL,
  /** The file answers too quickly to gain from being served. */
  FAST,
  /** Serving its mount has cost more than it saved. */
  NO_GAIN,
  /**
   * The file is being written, or was changed too recently for its attributes to prove anything.
   */
  CHANGING,
  /** The file has a writable mapping. */
  MAPPED,
  /** At the end of the file, which only the origin can confirm. */
  END_OF_FILE,
  /** Fetching failed, took too long, was interrupted or found no room. */
  FALLBACK
}
