package io.foreread.cache.prefetch;

import static io.foreread.predictor.table.HotPages.PAGE;
import static java.util.Objects.requireNonNull;

import io.foreread.cache.base.CacheSettings;
import io.foreread.cache.base.Cause;
import io.foreread.cache.base.Counters;
import io.foreread.cache.base.PageCacheBudget;
import io.foreread.cache.base.Tally;
import io.foreread.cache.file.Descriptor;
import io.foreread.cache.file.DescriptorPool;
import io.foreread.cache.file.FileHandle;
import io.foreread.cache.file.FileVersion;
import io.foreread.disks.device.DeviceModel;
import io.foreread.predictor.forecast.BlockKey;
import java.io.IOException;
import java.nio.ByteBuffer;
import java.util.Arrays;
import java.util.function.IntFunction;
import org.jspecify.annotations.Nullable;

/**
 * What the agent has asked the kernel for, and what the program has read, page by page. The kernel
 * is never asked what it holds, so this is an estimate. It only steers prefetching.
 *
 * <p>An entry covers a chunk of 64 pages, with one bit for each in every mask. It expires when as
 * many bytes as the page cache can hold have been read since it was last touched. The table is
 * bounded, and the oldest entry of a set makes way. Only the planning thread changes it. Any thread
 * may {@link #look}, and may then get a stale answer.
 */
public final class PageResidency implements Destination {

  /**
   * What {@link #look} says of all the pages in a range: that they were asked for or read, that
   * they were read, and that a further read would be no news.
   */
  public static final int HELD = 1;

  public static final int READ = 1 << 1;
  public static final int READ_AGAIN_LATELY = 1 << 2;

  /** What it says of some of them. */
  public static final int SOME_READ = 1 << 3;

  public static final int SOME_ASKED = 1 << 4;

  /** The clock advances this often while as much is read as the page cache can hold. */
  private static final int TURNS = 16;

  /**
   * The entries of a set, and the words of an entry: its head, and the pages that were asked for,
   * read, and read again. For a page that is still unread, the last word says whether the hot set
   * asked for it, since its scattered pages share chunks with those of other causes.
   */
  private static final int WAYS = 4;

  private static final int WORDS = 4;
  private static final Cause[] CAUSES = Cause.values();

  private final CacheSettings settings;
  private final PageCacheBudget room;
  private final Counters counters;
  private final IntFunction<ByteBuffer> memory;

  /**
   * A head is a tag in its high half, and below that the turn of the last touch and the cause of
   * the fetch.
   */
  private volatile long[] table = new long[WAYS * WORDS];

  /** Blocking reads put their bytes here, and nobody looks at them. */
  private volatile @Nullable ByteBuffer discarded;

  private final Tally<Cause> unread = new Tally<>(CAUSES);
  private long boundedUnread;
  private double inflow;
  private volatile int turn;
  private int sweptTurn;

  /** Hits that a smaller page cache would have missed, while about the last cacheful was read. */
  private double coldHits;

  public PageResidency(
      CacheSettings settings,
      PageCacheBudget room,
      Counters counters,
      IntFunction<ByteBuffer> memory) {
    this.settings = settings;
    this.room = room;
    this.counters = counters;
    this.memory = memory;
  }

  /** Takes its memory. Until then it knows no page. */
  public void allocate() {
    long words = Math.min(1 << 22, settings.memory().knownPagesBytes() / Long.BYTES);
    table = new long[Integer.highestOneBit((int) Math.max(WAYS * WORDS, words))];
    discarded = memory.apply(stepBytes());
  }

  /** The bytes that have been asked for and not read. */
  public long unreadBytes() {
    return unread.total() - unread.get(Cause.COPY);
  }

  /** The state of a range of bytes, which must not be empty. */
  public int look(FileVersion version, long from, long to) {
    long[] words = table;
    int all = HELD | READ | READ_AGAIN_LATELY;
    int some = 0;
    for (long page = from / PAGE, last = (to - 1) / PAGE; page <= last; page = (page | 63) + 1) {
      int at = find(words, version, page);
      long mask = maskOf(page, last);
      long asked = at < 0 ? 0 : words[at + 1] & mask;
      long read = at < 0 ? 0 : words[at + 2] & mask;
      all &=
          ((asked | read) == mask ? HELD : 0)
              | (read == mask ? READ : 0)
              | (read == mask && (words[at + 3] & mask) == mask && ageOf(words[at]) == 0
                  ? READ_AGAIN_LATELY
                  : 0);
      some |= (read != 0 ? SOME_READ : 0) | (asked != 0 ? SOME_ASKED : 0);
    }
    return all | some;
  }

  /** Why the page at a position was fetched. */
  public Cause causeAt(FileVersion version, long position) {
    int at = find(table, version, position / PAGE);
    boolean restored = at >= 0 && ((table[at + 3] & ~table[at + 2]) >>> (position / PAGE) & 1) != 0;
    return at < 0 ? Cause.DEMAND : restored ? Cause.HOT_SET : causeOf(table[at]);
  }

  /** Notes a read, and returns how many prefetched bytes it was the first to read. */
  public long read(FileVersion version, long from, long to) {
    long[] words = table;
    long firstRead = 0;
    for (long page = from / PAGE, last = (to - 1) / PAGE; page <= last; page = (page | 63) + 1) {
      long mask = maskOf(page, last);
      int at = find(words, version, page);
      boolean hit = at >= 0 && ((words[at + 1] | words[at + 2]) & mask) == mask;
      coldHits += hit && ageOf(words[at]) >= TURNS / 8 ? 1 : 0;
      at = touch(words, version, page);
      long prefetched = mask & words[at + 1] & ~words[at + 2];
      flowedIn(bytesOf(mask & ~(words[at + 1] | words[at + 2])));
      countUnread(words, at, prefetched, -1);
      firstRead += bytesOf(prefetched);
      words[at + 3] = (words[at + 3] & ~prefetched) | (mask & words[at + 2]);
      words[at + 2] |= mask;
    }
    return firstRead;
  }

  /**
   * Forgets the chunks of a range, since a read has had to wait for pages that should have been
   * there.
   */
  public void evicted(FileVersion version, long from, long to) {
    for (long page = from / PAGE; page * PAGE < to; page = (page | 63) + 1) {
      int at = find(table, version, page);
      if (at >= 0) {
        clear(table, at);
      }
    }
  }

  /**
   * Takes in a miss. While unread pages fill their bound, they age by it too, or they might stay
   * for ever.
   */
  public void missed(FileVersion version, long nanos) {
    if (!hasRoom(version, Cause.FILL, version.file.volume.device.requestBytes)) {
      flowedIn((long) ((double) nanos / 4 / version.file.volume.device.nanosPerByte()));
    }
  }

  /** Clears the entries that have expired. */
  public void sweep() {
    long[] words = table;
    for (int at = 0; sweptTurn != turn && turn >= TURNS && at < words.length; at += WORDS) {
      if (words[at] != 0 && ageOf(words[at]) >= TURNS) {
        clear(words, at);
      }
    }
    sweptTurn = turn;
  }

  @Override
  public Extent firstAbsent(FileVersion version, Candidate wanted, long most) {
    long from = wanted.from;
    long to = wanted.to;
    long start = to;
    long end = Math.min(to, from + (16 << 20));
    for (long page = from / PAGE; page * PAGE < end && start == to; page = (page | 63) + 1) {
      int at = find(table, version, page);
      long absent = ~(at < 0 ? 0 : table[at + 1] | table[at + 2]) & (-1L << page);
      start =
          absent == 0
              ? to
              : Math.min(to, ((page & -64) + Long.numberOfTrailingZeros(absent)) * PAGE);
    }
    return start == to
        ? new Extent(end, end, version.file.volume.device)
        : new Extent(start, Math.min(to, start + most), version.file.volume.device);
  }

  @Override
  public long capacityFor(FileVersion version, Cause cause) {
    // A sixteenth is kept for what is needed within moments.
    long bytes =
        Math.min(
            settings.memory().pageCacheBytes(), (long) table.length / WORDS * Long.SIZE * PAGE / 2);
    return cause.isForecast() ? bytes : bytes - bytes / 16;
  }

  /** The warm-up has its own bound, but no fill may evict it. A copy's pages are read at once. */
  @Override
  public boolean hasRoom(FileVersion version, Cause cause, long bytes) {
    boolean evictsUnread = cause == Cause.FILL && unreadBytes() + bytes > room.bytes() / 4 * 3;
    return !isBounded(cause)
        || (boundedUnread + bytes <= capacityFor(version, cause) && !evictsUnread);
  }

  private static boolean isBounded(Cause cause) {
    return !cause.isWarmUp() && cause != Cause.COPY;
  }

  @Override
  public double evictionNanos(FileVersion version, long bytes) {
    return inflow < 1
        ? 0
        : coldHits
            * (double) bytes
            / (double) room.bytes()
            * version.file.volume.device.missNanos();
  }

  @Override
  public boolean wasReadLately(FileVersion version, long position) {
    return (look(version, position, position + 1) & READ) != 0;
  }

  @Override
  @SuppressWarnings("EnumOrdinal") // The index is never stored.
  public long taken(FileVersion version, Candidate candidate, Extent extent) {
    long[] words = table;
    long bytes = 0;
    for (long page = extent.from() / PAGE, last = (extent.to() - 1) / PAGE;
        extent.from() < extent.to() && page <= last;
        page = (page | 63) + 1) {
      int at = touch(words, version, page);
      long fresh = maskOf(page, last) & ~(words[at + 1] | words[at + 2]);
      if (candidate.cause == Cause.HOT_SET) {
        words[at + 3] |= fresh;
      } else if ((words[at + 1] & ~(words[at + 2] | words[at + 3])) == 0) {
        words[at] = (words[at] & -16) | candidate.cause.ordinal();
      }
      words[at + 1] |= fresh;
      flowedIn(bytesOf(fresh));
      countUnread(words, at, fresh, 1);
      bytes += bytesOf(fresh);
    }
    version.file.volume.traffic.originBytes.add(candidate.cause, bytes);
    return bytes;
  }

  @Override
  public void completed(FileVersion version, Request request) {
    long from = request.extent.from();
    long to = request.extent.to();
    if (request.arrived) {
      counters.fetched.add(
          request.candidate.cause,
          (to - 1) / settings.blockSize() - from / settings.blockSize() + 1);
      version.file.volume.traffic.originRequests.add(request.candidate.cause, 1);
    } else {
      evicted(version, from, to);
    }
  }

  @Override
  public int workers(long requestBytes) {
    return DescriptorPool.PER_FILE;
  }

  @Override
  public int stepBytes() {
    return DeviceModel.USUAL_REQUEST_BYTES;
  }

  @Override
  public Arrival read(
      FileVersion version, Candidate candidate, long from, long to, Descriptor through) {
    try {
      boolean read =
          version.file.read(through, requireNonNull(discarded).slice(0, (int) (to - from)), from);
      return valid -> read;
    } catch (IOException programWillMeetIt) {
      return valid -> false;
    }
  }

  private void flowedIn(long bytes) {
    double share = (double) bytes / (double) room.bytes();
    inflow += share;
    coldHits -= coldHits * Math.min(1, share);
    turn = (int) (long) (TURNS * inflow);
    room.hasOverflowed = inflow > 1;
  }

  private void countUnread(long[] words, int at, long pages, int sign) {
    long others = sign * bytesOf(pages & ~words[at + 3]);
    unread.add(Cause.HOT_SET, sign * bytesOf(pages & words[at + 3]));
    unread.add(causeOf(words[at]), others);
    boundedUnread += isBounded(causeOf(words[at])) ? others : 0;
  }

  /** Pages that were asked for and never read count as wasted. */
  private void clear(long[] words, int at) {
    long wasted = words[at + 1] & ~words[at + 2];
    countUnread(words, at, wasted, -1);
    counters.wasted.add(Cause.HOT_SET, bytesOf(wasted & words[at + 3]) / settings.blockSize());
    counters.wasted.add(
        causeOf(words[at]), bytesOf(wasted & ~words[at + 3]) / settings.blockSize());
    Arrays.fill(words, at, at + WORDS, 0);
  }

  /** The entry of a page's chunk, or -1 if it has none or that has expired. */
  private int find(long[] words, FileVersion version, long page) {
    long hash = hashOf(version, page);
    for (int at = setOf(words, hash), end = at + WAYS * WORDS; at < end; at += WORDS) {
      if (words[at] >>> 32 == hash >>> 32 && ageOf(words[at]) < TURNS) {
        return at;
      }
    }
    return -1;
  }

  /** The same, made if need be, and marked as just used. */
  private int touch(long[] words, FileVersion version, long page) {
    long hash = hashOf(version, page);
    int at = find(words, version, page);
    if (at < 0) {
      at = setOf(words, hash);
      for (int other = at, end = at + WAYS * WORDS; other < end && words[at] != 0; other += WORDS) {
        at = words[other] == 0 || ageOf(words[other]) > ageOf(words[at]) ? other : at;
      }
      clear(words, at);
    }
    words[at] = hash >>> 32 << 32 | Integer.toUnsignedLong(turn << 4) | (words[at] & 15);
    return at;
  }

  private int ageOf(long head) {
    return ((turn << 4) - ((int) head & -16)) >>> 4;
  }

  private static Cause causeOf(long head) {
    return CAUSES[(int) head & 15];
  }

  private static int setOf(long[] words, long hash) {
    return (int) hash & (words.length - WAYS * WORDS);
  }

  /** Its high half, the tag, is never zero. */
  private static long hashOf(FileVersion version, long page) {
    return BlockKey.mix(version.seed + page / Long.SIZE) | Long.MIN_VALUE;
  }

  /** The pages from one to the last, as far as its chunk goes. */
  private static long maskOf(long page, long last) {
    return (-1L << page) & (last >= (page | 63) ? -1 : -1L >>> (63 - (last & 63)));
  }

  private static long bytesOf(long pages) {
    return (long) Long.bitCount(pages) * PAGE;
  }

  @Override
  public byte[] cachedBytes(FileVersion version, long position, int length) throws IOException {
    ByteBuffer bytes = ByteBuffer.allocate(length);
    FileHandle handle = version.file.acquireHandle(false);
    try {
      if (handle == null || !version.file.read(handle.descriptor, bytes, position)) {
        throw new IOException(version.path + " has been closed or cut short");
      }
      return bytes.array();
    } finally {
      if (handle != null) {
        handle.release();
      }
    }
  }
}
