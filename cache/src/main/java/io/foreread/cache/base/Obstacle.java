package io.foreread.cache.base;

/** Why the program has had to wait in spite of the agent. Each has its words for the status. */
public enum Obstacle {
  NOT_INCLUDED("it is outside include"),
  EXCLUDED("exclude names it"),
  QUICK("nearly all of its reads are too quick to gain from"),
  CLIENT_CACHES("the mount's client reads ahead and caches by itself"),
  NO_PAGES("the kernel caches none of its pages, and it is neither locked nor immutable"),
  NO_SYSTEM_CALLS("this Java runtime cannot discard prefetched pages when a lock is taken"),
  NO_VERSION("its requests name no version, so they are neither cached nor timed"),
  PREFETCH_OFF("prefetching is switched off"),
  NAMES_OFF("opening files ahead is switched off"),
  NOT_IMMUTABLE("immutable does not name it, so it may not be opened before the program does so"),
  NEW_ORDER("some files were opened before the agent had foreseen or reached them"),
  UNPREDICTED("its reads were not predicted"),
  NOT_RESTORED("earlier runs read it too, but this one got there before the warm-up did"),
  SEQUENTIAL("it is read in runs that are too short, or too fast, to get ahead of"),
  LATE("its reads were predicted, but the storage did not deliver in time"),
  CAPPED("max-rate or max-requests held its prefetches back"),
  BUSY("the program keeps the storage busy, so a prefetch would only delay other reads"),
  NO_ROOM("prefetched data had filled its share of memory"),
  EVICTED("the kernel evicted its pages before they were read again");

  public final String text;

  Obstacle(String text) {
    this.text = text;
  }
}
