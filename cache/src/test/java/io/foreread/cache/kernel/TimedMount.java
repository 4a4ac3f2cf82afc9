package io.foreread.cache.kernel;

import io.foreread.cache.file.Mount;
import io.foreread.cache.file.Origins;
import io.foreread.cache.file.Stamp;
import io.foreread.disks.queue.Job;
import io.foreread.disks.queue.Scheduler;
import io.foreread.disks.queue.Signal;
import java.nio.ByteBuffer;
import java.util.Comparator;
import java.util.HashSet;
import java.util.PriorityQueue;
import java.util.Set;

/** A mount with one file, and a virtual clock on which the reads of several jobs overlap. */
final class TimedMount implements Origins, Scheduler {
  static final Stamp FILE = new Stamp(0, 1, 160 << 20, 1, 1, 1);

  private static final long CACHED_NANOS = 5_000;
  private static final long DOWNLOAD_NANOS = 200_000_000;
  private static final long NANOS_PER_BYTE = 10;

  enum Kind {
    /** Reads never wait for each other. */
    PARALLEL,
    /** They do on one descriptor, and an open drops the cached pages. */
    STREAMING,
    /** They always do. */
    ONE_HEAD,
    /** A read downloads all that follows it, and a seek within that stays in the client. */
    CACHING
  }

  /** Where a pause falls. One before the read also holds up the reads that queue behind it. */
  enum Moment {
    BEFORE_THE_READ,
    AFTER_THE_READ
  }

  private record Running(Job job, long ends) {}

  int reads;
  int descriptors;

  private final Kind kind;
  private final long seekNanos;
  private final Set<Long> cached = new HashSet<>();
  private final PriorityQueue<Running> running =
      new PriorityQueue<>(Comparator.comparingLong(Running::ends));
  private long now;
  private long headFreeAt;
  private long downloadedFrom = Long.MAX_VALUE;
  private int lateRead = -1;
  private Moment lateAt;
  private long lateNanos;

  TimedMount(Kind kind, long seekMicros) {
    this.seekNanos = seekMicros * 1000;
    this.kind = kind;
  }

  void delay(int read, Moment moment, long nanos) {
    lateRead = read;
    lateAt = moment;
    lateNanos = nanos;
  }

  @Override
  public long nanoTime() {
    return now;
  }

  @Override
  public long wallNanos() {
    return 1_700_000_000_000_000_000L + now;
  }

  @Override
  public long threadId() {
    return 1;
  }

  /** Runs the job's reads, then turns the clock back to when it began. */
  @Override
  public boolean start(Job job) {
    long began = now;
    job.transfer();
    running.add(new Running(job, now));
    now = began;
    return true;
  }

  @Override
  public boolean await(Signal signal, long timeoutNanos) {
    long deadline = now + timeoutNanos;
    while (!signal.isRaised() && !running.isEmpty() && running.peek().ends() <= deadline) {
      Running next = running.remove();
      now = Math.max(now, next.ends());
      next.job().finish();
    }
    now = signal.isRaised() ? now : deadline;
    return signal.isRaised();
  }

  @Override
  public OwnDescriptor open(String path) {
    if (kind == Kind.STREAMING) {
      cached.clear();
    }
    descriptors++;
    return new Handle();
  }

  @Override
  public boolean includes(String path) {
    return true;
  }

  @Override
  public Mount mountOf(String path) {
    return new Mount(0, Mount.Kind.LOCAL);
  }

  @Override
  public Stamp stampOf(String path) {
    return FILE;
  }

  @Override
  public boolean isLocked(Stamp file) {
    return false;
  }

  @Override
  public boolean isMapped(Stamp file) {
    return false;
  }

  private final class Handle implements OwnDescriptor {
    private long freeAt;
    private long next = -1;

    @Override
    public int read(ByteBuffer into, long position) {
      boolean late = reads++ == lateRead;
      now += late && lateAt == Moment.BEFORE_THE_READ ? lateNanos : 0;
      now = cached.add(position) ? endOfMiss(position, into.remaining()) : now + CACHED_NANOS;
      now += late && lateAt == Moment.AFTER_THE_READ ? lateNanos : 0;
      return into.remaining();
    }

    private long endOfMiss(long position, int bytes) {
      long takes = (position == next ? 0 : seekNanos) + bytes * NANOS_PER_BYTE;
      next = position + bytes;
      freeAt = Math.max(now, freeAt) + takes;
      headFreeAt = Math.max(now, headFreeAt) + takes;
      boolean downloads = position < downloadedFrom;
      downloadedFrom = Math.min(downloadedFrom, position);
      return switch (kind) {
        case PARALLEL -> now + takes;
        case STREAMING -> freeAt;
        case ONE_HEAD -> headFreeAt;
        case CACHING -> now + (downloads ? DOWNLOAD_NANOS : seekNanos);
      };
    }

    @Override
    public String path() {
      return "/data/file";
    }

    @Override
    public boolean isReadable() {
      return true;
    }

    @Override
    public Stamp stamp() {
      return FILE;
    }

    @Override
    public boolean hasStamp(Stamp stamp) {
      return FILE.equals(stamp);
    }

    @Override
    public void close() {
      descriptors--;
    }
  }
}
