package io.foreread.cache.kernel;

import static java.util.Objects.requireNonNull;

import io.foreread.cache.base.CacheSettings;
import io.foreread.cache.base.Cause;
import io.foreread.cache.base.Counters;
import io.foreread.cache.file.FileVersion;
import io.foreread.predictor.forecast.BlockKey;
import java.util.Arrays;
import java.util.concurrent.atomic.AtomicLong;
import java.util.concurrent.atomic.AtomicReferenceArray;
import org.jspecify.annotations.Nullable;

/**
 * What the agent has asked the kernel for, and what the program has read, page by page. The kernel
 * is never asked what it holds, so this is a belief: it only steers prefetching, and may be wrong.
 *
 * <p>An entry covers a chunk of 64 pages with one bit for each in every mask. The table is bounded,
 * and the oldest entry of a set makes way. Changes lock one stripe; looking locks nothing.
 */
public final class KnownPages {
  public static final int PAGE = 4096;

  /** What {@link #look} says of all the pages in a range. */
  public static final int HELD = 1;

  public static final int READ = 1 << 1;
  public static final int READ_AGAIN = 1 << 2;

  /** What it says of some of them. */
  public static final int SOME_READ = 1 << 3;

  public static final int SOME_ASKED = 1 << 4;

  /**
   * Whether they were all asked for so long ago that they must have arrived, or so lately that they
   * must be there.
   */
  public static final int ARRIVED = 1 << 5;

  public static final int RECENT = 1 << 6;

  private static final int OF_ALL = HELD | READ | READ_AGAIN | ARRIVED | RECENT;
  private static final int CAUSE_SHIFT = 8;
  private static final Cause[] CAUSES = Cause.values();

  private static final int ARRIVAL_SECONDS = 3;
  private static final int RECENT_SECONDS = 10;

  /** When room is short, unread pages are written off at these ages. A fill is for the long run. */
  private static final int PREFETCH_SECONDS = 10;

  private static final int FILL_SECONDS = 300;

  /**
   * An entry's words. The head is a tag, the time of the last change, and the cause of the last
   * asking.
   */
  private static final int HEAD = 0;

  private static final int ASKED = 1;
  private static final int FILLED = 2;
  private static final int WAS_READ = 3;
  private static final int AGAIN = 4;
  private static final int WORDS = 5;

  private static final int TIME_BITS = 0xFFFFFFF;
  private static final int WAYS = 4;

  /** More than there are processors to contend for them. */
  private static final int STRIPES = 64;

  private enum Change {
    ASK,
    UNASK,
    FORGET_READS,
    READ,
    READ_AGAIN
  }

  /** Each is made when it is first needed, and is its own lock. */
  private final AtomicReferenceArray<long @Nullable []> stripes =
      new AtomicReferenceArray<>(STRIPES);

  private final int sets;
  private final int pagesPerBlock;
  private final Counters counters;
  private final AtomicLong unread = new AtomicLong();
  private volatile int seconds;
  private int hand;

  public KnownPages(CacheSettings settings, Counters counters) {
    long fitting = settings.memory().knownPagesBytes() / (STRIPES * WAYS * WORDS * Long.BYTES);
    this.sets = Integer.highestOneBit((int) Math.max(1, Math.min(fitting, 1 << 16)));
    this.pagesPerBlock = Math.max(1, Math.min(Long.SIZE, settings.blockSize() / PAGE));
    this.counters = counters;
  }

  /** The most bytes of whole files that it can keep track of without forgetting much. */
  long reach() {
    return (long) STRIPES * sets * WAYS * Long.SIZE * PAGE / 2;
  }

  /** The bytes that have been asked for and not read. */
  public long unreadBytes() {
    return unread.get() * PAGE;
  }

  /** Why the pages that {@link #look} saw were asked for. */
  public static Cause causeIn(int state) {
    return CAUSES[state >>> CAUSE_SHIFT];
  }

  /** The state of a range of bytes, which must not be empty. */
  @SuppressWarnings("EnumOrdinal")
  public int look(FileVersion version, long from, long to) {
    int state = OF_ALL;
    int cause = 0;
    for (long page = from / PAGE, last = (to - 1) / PAGE; page <= last; page = (page | 63) + 1) {
      long hash = hashOf(version, page);
      long[] words = stripes.get((int) hash & (STRIPES - 1));
      int at = words == null ? -1 : find(words, hash);
      if (words == null || at < 0) {
        state &= ~OF_ALL;
        continue;
      }
      long mask = maskOf(page, last);
      long asked = words[at + ASKED] & mask;
      long read = words[at + WAS_READ] & mask;
      int age = ageOf(words[at + HEAD]);
      state &=
          ~((asked | read) == mask ? 0 : HELD)
              & ~(read == mask ? 0 : READ)
              & ~((words[at + AGAIN] & mask) == mask ? 0 : READ_AGAIN)
              & ~(age >= ARRIVAL_SECONDS ? 0 : ARRIVED)
              & ~(age < RECENT_SECONDS ? 0 : RECENT);
      state |= (read != 0 ? SOME_READ : 0) | (asked != 0 ? SOME_ASKED : 0);
      if (asked != 0) {
        cause =
            (asked & ~words[at + FILLED]) == 0 ? Cause.FILL.ordinal() : (int) words[at + HEAD] & 15;
      }
    }
    return state | cause << CAUSE_SHIFT;
  }

  /** Notes that a range is being asked for, and returns how many of its bytes were not held. */
  long ask(FileVersion version, long from, long to, Cause cause) {
    return change(version, from, to, Change.ASK, cause);
  }

  /** Takes that back, for a request that was not made. */
  void unask(FileVersion version, long from, long to) {
    change(version, from, to, Change.UNASK, Cause.DEMAND);
  }

  /**
   * Notes a read, and returns how many bytes of pages that had been asked for it was the first to
   * read.
   */
  public long read(FileVersion version, long from, long to) {
    return change(version, from, to, Change.READ, Cause.DEMAND);
  }

  /** Says that the kernel has dropped the pages that were read. */
  public void forgetReads(FileVersion version) {
    change(version, 0, Math.min(version.size, 8 * reach()), Change.FORGET_READS, Cause.DEMAND);
  }

  public void readAgain(FileVersion version, long from, long to) {
    change(version, from, to, Change.READ_AGAIN, Cause.DEMAND);
  }

  private long change(FileVersion version, long from, long to, Change change, Cause cause) {
    long pages = 0;
    for (long page = from / PAGE, last = (to - 1) / PAGE; page <= last; page = (page | 63) + 1) {
      long hash = hashOf(version, page);
      long[] words = stripe((int) hash & (STRIPES - 1));
      synchronized (words) {
        int at = find(words, hash);
        if (at >= 0 || change == Change.ASK || change == Change.READ) {
          pages +=
              apply(words, at >= 0 ? at : claim(words, hash), maskOf(page, last), change, cause);
        }
      }
    }
    return pages * PAGE;
  }

  @SuppressWarnings("EnumOrdinal")
  private int apply(long[] words, int at, long mask, Change change, Cause cause) {
    long waiting = mask & words[at + ASKED] & ~words[at + WAS_READ];
    int unreadMore = 0;
    if (change == Change.ASK) {
      long fresh = mask & ~(words[at + ASKED] | words[at + WAS_READ]);
      words[at + ASKED] |= fresh;
      words[at + FILLED] |= cause == Cause.FILL ? fresh : 0;
      words[at + HEAD] =
          headOf(words[at + HEAD], cause == Cause.FILL ? words[at + HEAD] & 15 : cause.ordinal());
      unreadMore = Long.bitCount(fresh);
    } else if (change == Change.UNASK) {
      writeOff(words, at, waiting);
    } else if (change == Change.FORGET_READS) {
      words[at + ASKED] &= ~words[at + WAS_READ];
      words[at + FILLED] &= ~words[at + WAS_READ];
      words[at + WAS_READ] = 0;
    } else if (change == Change.READ) {
      words[at + WAS_READ] |= mask;
      unreadMore = -Long.bitCount(waiting);
    } else {
      words[at + AGAIN] |= mask;
    }
    if (unreadMore != 0) {
      unread.addAndGet(unreadMore);
    }
    return Math.abs(unreadMore);
  }

  /**
   * Forgets that some unread pages were asked for, counting as wasted the blocks of which none was
   * read.
   */
  private void writeOff(long[] words, int at, long pages) {
    long block = -1L >>> (Long.SIZE - pagesPerBlock);
    for (long rest = pages & ~words[at + FILLED]; rest != 0; block <<= pagesPerBlock) {
      if ((rest & block) != 0 && (words[at + WAS_READ] & block) == 0) {
        counters.wasted.add(CAUSES[(int) words[at + HEAD] & 15], 1);
      }
      rest &= ~block;
    }
    words[at + ASKED] &= ~pages;
    words[at + FILLED] &= ~pages;

    unread.addAndGet(-Long.bitCount(pages));
  }

  /**
   * Moves the clock on. If room is short, writes off some of what has lain unread for long. One
   * thread calls it.
   */
  void tick(long nanos, boolean crowded) {
    seconds = (int) (nanos / 1_000_000_000L);
    for (int looked = 0; crowded && looked < STRIPES / 8; looked++) {
      long[] words = stripe(hand++ & (STRIPES - 1));
      synchronized (words) {
        for (int at = 0; at < words.length; at += WORDS) {
          int age = ageOf(words[at + HEAD]);
          long old = age > FILL_SECONDS ? -1 : age > PREFETCH_SECONDS ? ~words[at + FILLED] : 0;
          writeOff(words, at, old & words[at + ASKED] & ~words[at + WAS_READ]);
        }
      }
    }
  }

  private long[] stripe(int number) {
    if (stripes.get(number) == null) {
      stripes.compareAndSet(number, null, new long[sets * WAYS * WORDS]);
    }
    return requireNonNull(stripes.get(number));
  }

  private int find(long[] words, long hash) {
    for (int at = setOf(hash), end = at + WAYS * WORDS; at < end; at += WORDS) {
      if (words[at + HEAD] >>> 32 == hash >>> 32) {
        return at;
      }
    }
    return -1;
  }

  private int claim(long[] words, long hash) {
    int oldest = setOf(hash);
    for (int at = oldest, end = at + WAYS * WORDS;
        at < end && words[oldest + HEAD] != 0;
        at += WORDS) {
      oldest =
          words[at + HEAD] == 0 || ageOf(words[at + HEAD]) > ageOf(words[oldest + HEAD])
              ? at
              : oldest;
    }
    writeOff(words, oldest, words[oldest + ASKED] & ~words[oldest + WAS_READ]);
    Arrays.fill(words, oldest, oldest + WORDS, 0);
    words[oldest + HEAD] = headOf(hash, 0);
    return oldest;
  }

  private int setOf(long hash) {
    return (((int) hash >>> Integer.numberOfTrailingZeros(STRIPES)) & (sets - 1)) * WAYS * WORDS;
  }

  private long headOf(long tagged, long cause) {
    return tagged >>> 32 << 32 | (long) (seconds & TIME_BITS) << 4 | cause;
  }

  private int ageOf(long head) {
    return (seconds - (int) (head >>> 4)) & TIME_BITS;
  }

  /** Its high half, the tag, is never zero. */
  private static long hashOf(FileVersion version, long page) {
    return BlockKey.mix(version.seed + page / Long.SIZE) | Long.MIN_VALUE;
  }

  /** The pages from one to the last, as far as its chunk goes. */
  private static long maskOf(long page, long last) {
    return (-1L << page) & (last >= (page | 63) ? -1 : -1L >>> (63 - (last & 63)));
  }
}
