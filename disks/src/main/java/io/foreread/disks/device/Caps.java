package io.foreread.disks.device;

/**
 * The most that the agent may add to one mount in a second, as the operator says just now. Zero is
 * no cap.
 */
public final class Caps {
  public volatile long bytes;
  public volatile long requests;
}
