package io.foreread.cache.file;

/**
 * Whether a stamp that is taken after an open or a lock is as fresh as the mount's own read would
 * be. Only then can it vouch for bytes from before that open or lock.
 *
 * @param mountId tells this mount from others that have had its device number
 */
public record StampTrust(Level level, String mountId) {
  public static final StampTrust FULL = new StampTrust(Level.FULL, "");
  public static final StampTrust NONE = new StampTrust(Level.NONE, "");

  /** What the type of file system says. */
  public enum Level {
    /**
     * Stamps are exact, or the client asks for them anew at each open and lock, as that of NFS
     * does.
     */
    FULL,
    /**
     * On FUSE a stamp comes from a cache. If the kernel keeps a file's pages across an open, its
     * own reads rest on that same stamp. If it does not, they are fresher.
     */
    IF_OPENS_KEEP_PAGES,
    /** A stamp may miss a write that a read would show, as on SMB. */
    NONE
  }
}
