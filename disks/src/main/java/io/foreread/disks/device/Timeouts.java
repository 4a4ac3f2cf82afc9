package io.foreread.disks.device;

/** The intervals and timeouts that the agent's parts share. */
public final class Timeouts {
  public static final long SECOND = 1_000_000_000L;

  /** Between two checks of a condition that no signal announces. */
  public static final long POLL = SECOND / 100;

  /** Between two rounds of housekeeping. */
  public static final long TICK = SECOND / 5;

  /**
   * The longest wait for something that the waiting thread can do without, at some cost in speed.
   */
  public static final long OPTIONAL_WAIT = SECOND / 2;

  /** Long enough for the requests that are in flight on any working mount. */
  public static final long CALL = 2 * SECOND;

  /** The longest that the agent delays the program's exit, or waits for its own start. */
  public static final long EXIT = 5 * SECOND;

  /** Background work that has made no progress for this long is given up. */
  public static final long NO_PROGRESS = 10 * SECOND;

  private Timeouts() {}
}
