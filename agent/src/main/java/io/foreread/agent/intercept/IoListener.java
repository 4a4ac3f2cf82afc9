package io.foreread.agent.intercept;

/** Sees the reads and writes of included files, whether or not they are served. */
public interface IoListener {
  boolean includes(String path);

  /** {@code fileSize} is what it was when the descriptor was first used. */
  void read(
      String path, long fileSize, long offset, long length, long startedNanos, long endedNanos);

  /** An offset of -1 means that the whole file may have changed. */
  void wrote(String path, long fileSize, long offset, long length, long nanos);
}
