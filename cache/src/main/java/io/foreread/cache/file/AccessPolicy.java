package io.foreread.cache.file;

import io.foreread.cache.base.CacheSettings;

/**
 * Decides what the agent may do that the program has not asked for.
 *
 * <pre>
 *                              local disk          network or FUSE mount
 * prefetch in an open file     yes                 yes, if a lock can discard what was prefetched
 * look up, list or open early  yes                 immutable files, and those named by preload or a hint
 * serve from RAM or blocks     if an option asks   if an option asks; where the kernel keeps no pages,
 *                                                  also immutable files and those that the program has locked
 * give the kernel a copy       copies=on           copies=on
 * </pre>
 *
 * <p>Touching a name early is not harmless on a network mount. The client caches what it saw, so
 * the program could get an old size, or miss a new file, where its own first look would have been
 * right. An open file keeps its folder from being deleted, and a call to a dead server can keep the
 * process from ending. No method here does I/O on a user's mount.
 */
public final class AccessPolicy {
  private final CacheSettings settings;
  private final Origins origins;

  public AccessPolicy(CacheSettings settings, Origins origins) {
    this.settings = settings;
    this.origins = origins;
  }

  /** Whether a path may be looked up, listed or opened before the program does so. */
  public boolean mayTouchEarly(String path) {
    return mayTouchNamed() && !othersMayChange(path);
  }

  /** The same for a path that {@code preload} or a hint has named. */
  public boolean mayTouchNamed() {
    return settings.names();
  }

  /** The one or the other, as {@code named} says. */
  public boolean mayOpenEarly(String path, boolean named) {
    return named ? mayTouchNamed() : mayTouchEarly(path);
  }

  /** Whether a path is on a network or FUSE mount and is not immutable. */
  public boolean othersMayChange(String path) {
    return !origins.isImmutable(path) && origins.mountOf(path).kind() == Mount.Kind.REMOTE;
  }

  /**
   * Whether the agent must discard its prefetched pages at a lock, because the mount will not. If
   * it cannot, it must not prefetch.
   */
  public boolean discardsAtLock(String path) {
    return othersMayChange(path) && !origins.mountOf(path).locksRefreshPages();
  }

  /**
   * Whether the agent answers a file's reads itself.
   *
   * @param locked whether the program holds a lock on the whole file
   */
  boolean serves(Volume volume, boolean immutable, boolean locked) {
    return settings.servesAll()
        || (volume.keepsNoPages && (immutable || locked))
        || (!settings.directories().isEmpty() && (immutable || volume.trusts(volume.trust)));
  }

  /**
   * Whether a file's mappings and transfers may come from a copy, which the kernel does not check.
   */
  public boolean mayUseCopyOf(String path) {
    return settings.copies() && origins.isImmutable(path);
  }
}
