package io.foreread.cache.plan;

import static java.util.Objects.requireNonNull;

import org.jspecify.annotations.Nullable;

/** Where prefetches go: to the kernel's page cache, or to the agent's RAM once a file is served. */
public final class Targets {
  private final PrefetchTarget pages;
  private volatile @Nullable PrefetchTarget ram;

  public Targets(PrefetchTarget pages) {
    this.pages = pages;
  }

  /** To be called before any file is served. */
  public void serveFrom(PrefetchTarget target) {
    ram = target;
  }

  PrefetchTarget of(boolean watched) {
    return watched ? pages : requireNonNull(ram);
  }
}
