package io.foreread.trace;

/** One read or write of a trace. A reader fills in the same object again and again. */
public final class Event {
  /** A time or a size that the trace does not give. */
  public static final long UNKNOWN = -1;

  public boolean write;

  /** When it began, from any origin. */
  public long nanos = UNKNOWN;

  /** How long it took when it was recorded. */
  public long stallNanos = UNKNOWN;

  public long thread;
  public String path = "";
  public long fileSize = UNKNOWN;

  /** For a write, {@link #UNKNOWN} means that any of the file may have changed. */
  public long offset;

  public long length;
}
