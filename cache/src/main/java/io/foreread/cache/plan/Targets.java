package io.foreread.cache.plan;

import static java.util.Objects.requireNonNull;

import io.foreread.cache.file.CachedFile;
import io.foreread.cache.file.FileVersion;
import io.foreread.cache.file.Lender;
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

  /** The version to fetch into through a descriptor that has been opened ahead, or null. */
  public static @Nullable FileVersion versionFor(Lender lender) {
    CachedFile file = lender.file;
    file.presumeSlow();
    return !file.isEngaged() || !file.isSafeToPrefetch()
        ? null
        : file.isWatched() ? file.pages() : file.freshness.current(lender.descriptor);
  }

  public PrefetchTarget of(boolean watched) {
    return watched ? pages : requireNonNull(ram);
  }
}
