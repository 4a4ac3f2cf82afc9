package io.foreread.trace;

import java.io.Closeable;
import java.io.IOException;
import java.util.List;

/** A stream of events. */
public interface Trace extends Closeable {
  /** Something that can be replayed any number of times. */
  interface Source {
    Trace open() throws IOException;
  }

  /** Fills in the next event, or returns false at the end. */
  boolean next(Event into) throws IOException;

  /** What the reader should know about the trace once it has been read: gaps, a torn end. */
  default List<String> remarks() {
    return List.of();
  }

  @Override
  default void close() throws IOException {}
}
