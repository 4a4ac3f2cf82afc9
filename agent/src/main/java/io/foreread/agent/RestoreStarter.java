package io.foreread.agent;

import io.foreread.cache.ReadCache;
import io.foreread.cache.TableKeeper;

/** Starts the restore as the table comes in. */
final class RestoreStarter implements TableKeeper.Loading {
  private final ReadCache cache;

  RestoreStarter(ReadCache cache) {
    this.cache = cache;
    cache.progress().taskBegins();
  }

  /** A program that has stalled before will do so again. */
  @Override
  public void found() {
    cache.prepare();
  }

  @Override
  public void hasHotPages() {
    try {
      cache.restore();
    } finally {
      cache.progress().taskEnded();
    }
  }
}
