package io.foreread.agent.intercept;

import io.foreread.trace.Event;

/** Sees the reads and writes of included files, whether or not they are served. */
public interface IoListener {
  boolean includes(String path);

  /** Takes in a read or a write, whose time is that of {@link System#nanoTime}. */
  void accept(Event event);
}
