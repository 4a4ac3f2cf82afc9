package io.foreread.cache.file;

/**
 * A mounted file system.
 *
 * @param device its number, as in a {@link Stamp}
 */
public record Mount(long device, Kind kind) {
  /** What a file system's stamps are good for. */
  public enum Kind {
    /** Stamps are exact and cheap. */
    LOCAL,
    /** Stamps come from a server, through the client's attribute cache. */
    REMOTE,
    /** Stores through a mapping leave no trace in the stamps, so no block outlives the process. */
    MEMORY,
    /** Files are made up as they are read. */
    PSEUDO
  }
}
