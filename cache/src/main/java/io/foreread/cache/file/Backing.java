package io.foreread.cache.file;

import org.jspecify.annotations.Nullable;

/**
 * What lies behind an open file.
 *
 * @param keepsOldVersions whether a descriptor may go on giving the bytes that the file had when it
 *     was opened, while its attributes show the new ones. Clients of object stores do that
 * @param store tells the store from any other that could be mounted at the same path. It is {@link
 *     #NAMED_BY_ATTRIBUTES} if the attributes does that, and null if nothing does
 * @param trust what its attributes can vouch for
 * @param cachesAttributes whether the mount's client may give old attributes even when the kernel
 *     asks it anew
 */
public record Backing(
    Mount.Kind kind,
    boolean keepsOldVersions,
    @Nullable String store,
    AttributeTrust trust,
    boolean cachesAttributes) {
  /** No other store has a file with this path, inode and time of change. */
  public static final String NAMED_BY_ATTRIBUTES = "";

  /** A file system whose attributes say all there is to know. */
  public static Backing plain(Mount.Kind kind) {
    return new Backing(kind, false, NAMED_BY_ATTRIBUTES, AttributeTrust.FULL, false);
  }

  Backing withStore(@Nullable String name) {
    return new Backing(kind, keepsOldVersions, name, trust, cachesAttributes);
  }
}
