package io.foreread.disks.queue;

/** One read from a {@link Device}. The device's monitor guards the package-private fields. */
public abstract class Request implements Job {
  enum State {
    NEW,
    ACTIVE,
    INACTIVE,
    BACKGROUND,
    DEMANDED,
    STARTED
  }

  final Device device;
  State state = State.NEW;
  long serial;
  long expected;
  long expires;
  boolean certain;
  long queuedNanos;
  long startedNanos;

  /** Whether no prefetch was under way as it began, and whether it is one itself. */
  boolean alone;

  boolean ahead;
  int startedBytes;

  protected Request(Device device) {
    this.device = device;
  }

  public final Device device() {
    return device;
  }

  /** Tells files apart, for ordering by position. */
  protected int file() {
    return 0;
  }

  protected long offset() {
    return 0;
  }

  /** How much it will ask for. */
  protected int bytes() {
    return 0;
  }

  /** How much was read, or zero if the time it took says nothing about the device. */
  protected int bytesRead() {
    return 0;
  }

  /** Whether its end was waited for, and not just guessed from earlier requests. */
  protected boolean wasTimed() {
    return true;
  }

  /** Asked before a prefetch starts. */
  protected boolean isWanted() {
    return true;
  }

  /** Whether a reader is about to wait for it, in which case it starts even if it has expired. */
  protected boolean isNeeded() {
    return false;
  }

  /** Called exactly once: after {@link #transfer}, or instead of it if the request was dropped. */
  protected abstract void complete();

  @Override
  public final boolean isDeviceWork() {
    return true;
  }

  @Override
  public final void finish() {
    device.finish(this);
  }

  final int comparePosition(int otherFile, long otherOffset) {
    return file() != otherFile
        ? Integer.compare(file(), otherFile)
        : Long.compare(offset(), otherOffset);
  }
}
