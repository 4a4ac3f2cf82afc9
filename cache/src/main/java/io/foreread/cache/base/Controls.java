package io.foreread.cache.base;

import io.foreread.disks.queue.Caps;

/** The settings that the operator may change while the program runs. */
public final class Controls {
  public volatile boolean prefetch;
  public volatile boolean fill;

  /** Whether a file or a name may be touched before the program does. */
  public volatile boolean names;

  /** Whether the kernel may be given whole copies of files. It is set only at the start. */
  public volatile boolean copies;

  public final Caps caps = new Caps();

  public Controls(boolean prefetch, boolean fill, boolean names) {
    this.prefetch = prefetch;
    this.fill = fill;
    this.names = names;
  }
}
