package io.foreread.cache.kernel;

import io.foreread.cache.Rig;
import io.foreread.cache.base.CacheSettings;
import io.foreread.cache.file.CachedFile;
import io.foreread.cache.file.FileTable;
import io.foreread.cache.file.Lender;
import io.foreread.cache.file.Mount;
import io.foreread.cache.file.Origins;
import io.foreread.cache.file.OwnFiles;
import io.foreread.cache.file.Stamp;
import io.foreread.disks.queue.LogicalClock;
import java.nio.ByteBuffer;
import java.util.HashSet;
import java.util.List;
import java.util.Set;

/** A mount with one file, whose reads take as long as on a given kind of storage. */
final class TimedMount implements Origins {
  static final Stamp FILE = new Stamp(0, 1, 160 << 20, 1, 1, 1);

  private static final long CACHED_NANOS = 5_000;
  private static final long DOWNLOAD_NANOS = 200_000_000;
  static final long NANOS_PER_BYTE = 10;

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

  final OverlappingClock clock = new OverlappingClock();
  int reads;
  int descriptors;

  /** Whether the kernel counts a thread's switches, and whether a miss shows as a preemption. */
  boolean countsSwitches = true;

  boolean daemonPreempts;
  private long sleeps;
  private long preemptions;

  private final Kind kind;
  private final long seekNanos;
  private final Set<Long> cached = new HashSet<>();
  private long headFreeAt;
  private long downloadedFrom = Long.MAX_VALUE;
  private int firstLate;
  private int lateReads;
  private Moment lateAt;
  private long lateNanos;

  TimedMount(Kind kind, long seekMicros) {
    this.seekNanos = seekMicros * 1000;
    this.kind = kind;
  }

  /** The mount's file as the program has it open, and the means to open it again. */
  record Opened(CachedFile file, OwnFiles ownFiles) {}

  Opened openAsTheProgram() {
    FileTable files =
        Rig.emptyFileTable(
            Rig.settings(64, CacheSettings.NEVER, List.of()), clock, this, new LogicalClock());
    Lender lender = files.open(FILE, open("/data/file"), true);
    lender.file.openedThrough(lender.descriptor);
    files.admit(lender, 1);
    return new Opened(lender.file, Rig.ownFiles(files, this, clock));
  }

  void delay(int first, int count, Moment moment, long nanos) {
    firstLate = first;
    lateReads = count;
    lateAt = moment;
    lateNanos = nanos;
  }

  @Override
  public OwnDescriptor open(String path) {
    if (kind == Kind.STREAMING) {
      cached.clear();
    }
    descriptors++;
    sleeps++;
    return new Handle();
  }

  @Override
  public Switches switches() {
    return countsSwitches ? new Switches(sleeps, preemptions) : new Switches(0, 0);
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
  public boolean isMapped(Stamp file) {
    return false;
  }

  private final class Handle implements OwnDescriptor {
    private long freeAt;
    private long next = -1;

    @Override
    public int read(ByteBuffer into, long position) {
      boolean late = reads >= firstLate && reads < firstLate + lateReads;
      reads++;
      clock.pass(late && lateAt == Moment.BEFORE_THE_READ ? lateNanos : 0);
      boolean missed = cached.add(position);
      sleeps += missed && !daemonPreempts ? 1 : 0;
      preemptions += late || (missed && daemonPreempts) ? 1 : 0;
      clock.pass(missed ? nanosOfMiss(position, into.remaining()) : CACHED_NANOS);
      clock.pass(late && lateAt == Moment.AFTER_THE_READ ? lateNanos : 0);
      return into.remaining();
    }

    private long nanosOfMiss(long position, int bytes) {
      long now = clock.nanoTime();
      long takes = (position == next ? 0 : seekNanos) + bytes * NANOS_PER_BYTE;
      next = position + bytes;
      freeAt = Math.max(now, freeAt) + takes;
      headFreeAt = Math.max(now, headFreeAt) + takes;
      boolean downloads = position < downloadedFrom;
      downloadedFrom = Math.min(downloadedFrom, position);
      return switch (kind) {
        case PARALLEL -> takes;
        case STREAMING -> freeAt - now;
        case ONE_HEAD -> headFreeAt - now;
        case CACHING -> downloads ? DOWNLOAD_NANOS : seekNanos;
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
