package io.foreread.disks.device;

/** Background work in two steps, so that a virtual clock can let time pass between them. */
public interface Job {
  /** Does the I/O. May block for as long as a device likes. */
  void transfer();

  /** Makes the result known. Never blocks. */
  default void finish() {}

  /**
   * Whether it is one of many that a mount or a disk may hold up, and so must leave workers for
   * upkeep.
   */
  default boolean isDeviceWork() {
    return true;
  }

  /** Asked after {@link #finish}: whether to run the job again at once, on the same thread. */
  default boolean restarts() {
    return false;
  }
}
