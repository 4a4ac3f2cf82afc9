package io.foreread.cache.base;

import io.foreread.disks.device.Caps;

/** The settings that the operator may change while the program runs. */
public final class Controls {
  public volatile boolean prefetch;
  public volatile boolean fill;

  /** Whether a file or a name may be touched before the program does. */
  public volatile boolean names;

  /** Whether the kernel may be given whole copies of files. It is set only at the start. */
  public volatile boolean copies;

  /**
   * Whether the operator has set the bound on unread pages, which then holds for the fetching at
   * the start too.
   */
  public volatile boolean boundsWarmUp;

  public final Caps caps = new Caps();

  public Controls(boolean prefetch, boolean fill, boolean names) {
    this.prefetch = prefetch;
    this.fill = fill;
    this.names = names;
  }

  /** Whether the operator wants a kind of fetching. */
  public boolean allows(Cause cause) {
    return cause == Cause.PRELOAD || cause == Cause.COPY || (cause == Cause.FILL ? fill : prefetch);
  }
}
