package io.foreread.cache.file;

/**
 * Whether attributes that are read after an open or a lock are as fresh as the mount's own read
 * would be. Only then can they vouch for bytes from before that open or lock.
 *
 * @param mountId tells this mount from others that have had its device number
 */
public record AttributeTrust(Level level, String mountId) {
  public static final AttributeTrust FULL = new AttributeTrust(Level.FULL, "");
  public static final AttributeTrust NONE = new AttributeTrust(Level.NONE, "");

  /** What the type of file system says. */
  public enum Level {
    /**
     * Attributes are exact, or the client asks for them anew at each open and lock, as that of NFS
     * does.
     */
    FULL,
    /**
     * On FUSE attributes come from a cache. If the kernel keeps a file's pages across an open, its
     * own reads rest on those same attributes. If it does not, they are fresher.
     */
    IF_OPENS_KEEP_PAGES,
    /** Attributes may miss a write that a read would show, as on SMB. */
    NONE
  }
}
