package io.foreread.cache;

import org.jspecify.annotations.Nullable;

/** Frames from oldest to youngest, linked through themselves. Guarded by {@link Replacement}. */
final class FrameList {
  private @Nullable Frame oldest;
  private @Nullable Frame youngest;
  private int size;

  int size() {
    return size;
  }

  @Nullable Frame oldest() {
    return oldest;
  }

  /** Moves a frame to the young end of this list, from whichever list it is in. */
  void add(Frame frame) {
    unlink(frame);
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

  static void unlink(Frame frame) {
    FrameList list = frame.list;
    if (list == null) {
      return;
    }
    if (frame.older == null) {
      list.oldest = frame.younger;
    } else {
      frame.older.younger = frame.younger;
    }
    if (frame.younger == null) {
      list.youngest = frame.older;
    } else {
      frame.younger.older = frame.older;
    }
    list.size--;
    frame.list = null;
    frame.older = null;
    frame.younger = null;
  }
}
