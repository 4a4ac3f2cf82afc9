package io.foreread.cache.ram;

import org.jspecify.annotations.Nullable;

/** Frames from oldest to youngest, linked through themselves. Guarded by {@link Replacement}. */
final class FrameList {
  /** A frame's place in a list. */
  static class Link {
    private @Nullable FrameList list;
    private @Nullable Link older;
    private @Nullable Link younger;

    final @Nullable Frame younger() {
      return (Frame) younger;
    }

    final void unlink() {
      if (list == null) {
        return;
      }
      if (older == null) {
        list.oldest = younger;
      } else {
        older.younger = younger;
      }
      if (younger == null) {
        list.youngest = older;
      } else {
        younger.older = older;
      }
      list.size--;
      list = null;
      older = null;
      younger = null;
    }
  }

  private @Nullable Link oldest;
  private @Nullable Link youngest;
  private int size;

  int size() {
    return size;
  }

  @Nullable Frame oldest() {
    return (Frame) oldest;
  }

  boolean contains(Link frame) {
    return frame.list == this;
  }

  /** Moves a frame to the young end of this list, from whichever list it is in. */
  void add(Link frame) {
    frame.unlink();
    frame.list = this;
    frame.older = youngest;
    if (youngest == null) {
      oldest = frame;
    } else {
      youngest.younger = frame;
    }
    youngest = frame;
    size++;
  }
}
