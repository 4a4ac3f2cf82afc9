package io.foreread.disks.queue;

/** Background work in two steps, so that a virtual clock can let time pass between them. */
public interface Job {
  /** Does the I/O. May block for as long as a device likes. */
  void transfer();

  /** Makes the result known. Never blocks. */
  void finish();
}
