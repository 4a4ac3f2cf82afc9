package io.foreread.cache.file;

/**
 * A mounted file system.
 *
 * @param device its number, as in a {@link FileAttributes}
 * @param point where it is mounted
 * @param type as the kernel names it
 * @param mayKeepNoPages whether mounts of its kind can bypass the page cache altogether
 * @param locksRefreshPages whether taking a lock makes its client check the cached pages
 */
public record Mount(
    long device,
    Kind kind,
    String point,
    String type,
    Volume.Client client,
    boolean mayKeepNoPages,
    boolean locksRefreshPages) {
  /** A local disk of which nothing else is known. */
  public static final Mount LOCAL =
      new Mount(0, Kind.LOCAL, "/", "", Volume.Client.ORDINARY, false, true);

  /** What a file system's attributes are good for. */
  public enum Kind {
    /** Attributes are exact and cheap. */
    LOCAL,
    /** Attributes come from a server, through the client's attribute cache. */
    REMOTE,
    /**
     * Stores through a mapping leave no trace in the attributes, so no block outlives the process.
     */
    MEMORY,
    /** Files are made up as they are read. */
    PSEUDO
  }

  public boolean isFuse() {
    return type.startsWith("fuse") || type.equals("virtiofs");
  }

  public boolean isSmb() {
    return type.equals("cifs") || type.equals("smb3");
  }

  /**
   * Whether {@link Descriptor#willNeed} succeeds there without fetching anything. gVisor shows its
   * files as 9p.
   */
  public boolean ignoresAdvice() {
    return type.equals("lustre") || type.equals("9p");
  }

  /** Whether using a path below it would have something mounted. */
  public boolean isAutomount() {
    return type.equals("autofs");
  }
}
