package io.foreread.cache.file;

/**
 * How a mount's client treats an open descriptor, as far as that has been measured. Clients of
 * object stores keep one download for each, and start a new request at every seek.
 *
 * @param oneReadAtATime whether reads wait for each other on one descriptor, but not on several
 * @param seekNanos what a read takes that does not go on from the last
 * @param nanosPerByte what one descriptor takes to read on in order
 * @param keepsPages whether what one descriptor reads is then in the page cache for another
 * @param openDropsPages whether opening a file drops its cached pages
 * @param readsFarAhead whether one read makes the client fetch and keep many megabytes
 */
public record MountTraits(
    boolean oneReadAtATime,
    long seekNanos,
    double nanosPerByte,
    boolean keepsPages,
    boolean openDropsPages,
    boolean readsFarAhead) {
  /** A mount of which nothing is known. */
  public static final MountTraits UNMEASURED = ordinary(0);

  /** A mount whose client does the agent's work itself, as s3fs does. */
  public static final MountTraits CACHING = new MountTraits(false, 0, 0, true, false, true);

  /**
   * On a mount that streams, a seek costs more than reading on for this long: four windows of
   * read-ahead.
   */
  private static final long DEAR_BYTES = 512 << 10;

  /** Skipping is never put off for longer, however dear a request is. */
  private static final long LONGEST_GAP = 8 << 20;

  /** A mount on which it does not matter which descriptor makes a read. */
  public static MountTraits ordinary(long seekNanos) {
    return new MountTraits(false, seekNanos, 0, true, false, false);
  }

  public boolean isSeekDear() {
    return gapBytes() >= DEAR_BYTES;
  }

  /** Whether each descriptor must read in order, so that the agent must not use the program's. */
  public boolean wantsOrder() {
    return oneReadAtATime && isSeekDear();
  }

  /** The bytes that can be read in the time of a seek. */
  public long gapBytes() {
    return nanosPerByte > 0 ? Math.min(LONGEST_GAP, (long) ((double) seekNanos / nanosPerByte)) : 0;
  }
}
