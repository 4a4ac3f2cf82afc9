package io.foreread.cache.kernel;

import static java.util.Objects.requireNonNull;

import io.foreread.cache.base.CacheSettings;
import io.foreread.cache.base.Cause;
import io.foreread.cache.base.Counters;
import io.foreread.cache.file.FileVersion;
import io.foreread.cache.plan.Room;
import io.foreread.predictor.forecast.BlockKey;
import io.foreread.predictor.table.HotPages;
import java.util.Arrays;
import java.util.concurrent.atomic.AtomicInteger;
import java.util.concurrent.atomic.AtomicLong;
import java.util.concurrent.atomic.AtomicReferenceArray;
import org.jspecify.annotations.Nullable;

/**
 * What the agent has asked the kernel for, and what the program has read, page by page. The kernel
 * is never asked what it holds, so this is a belief: it only steers prefetching, and may be wrong.
 *
 * <p>An entry covers a chunk of 64 pages with one bit for each in every mask. It lapses when a
 * whole {@link Room} has flowed in since it was touched, or when a read finds its pages gone. The
 * table is bounded, and the oldest entry of a set makes way. Changes lock one stripe; looking locks
 * nothing.
 */
public final class KnownPages {
  public static final int PAGE = HotPages.PAGE;

  /** What {@link #look} says of all the pages in a range. */
  public static final int HELD = 1;

  public static final int READ = 1 << 1;
  public static final int READ_AGAIN = 1 << 2;

  /** Whether they were last touched so long ago that any request for them has ended. */
  public static final int ARRIVED = 1 << 3;

  /** Whether so little has flowed in since that no eviction could have taken them. */
  public static final int WARM = 1 << 4;

  /** Whether they were touched so lately that a read need not be told of. */
  public static final int JUST_TOUCHED = 1 << 5;

  /** What it says of some of them. */
  public static final int SOME_READ = 1 << 6;

  public static final int SOME_ASKED = 1 << 7;

  /** Whether a request for any unread ones has been sent, and not just queued. */
  public static final int SENT = 1 << 8;

  private static final int OF_ALL = SOME_READ - 1;
  private static final int CAUSE_SHIFT = 9;
  private static final Cause[] CAUSES = Cause.values();

  /** Three seconds. */
  private static final int ARRIVAL_TICKS = 15;

  /**
   * An entry's words. The head is a tag, the tick and the turn of the last touch, and the cause of
   * the last asking.
   */
  private static final int HEAD = 0;

  private static final int ASKED = 1;
  private static final int WAS_READ = 2;

  /**
   * The pages that have gone a step further: if unread they have been sent for, and otherwise read
   * again.
   */
  private static final int FURTHER = 3;

  private static final int WORDS = 4;
  private static final int WAYS = 4;

  /** More than there are processors to contend for them. */
  private static final int STRIPES = 64;

  private enum Change {
    ASK,
    SEND,
    UNASK,
    READ,
    READ_AGAIN,
    LOSE
  }

  /** Each is made when it is first needed, and is its own lock. */
  private final AtomicReferenceArray<long @Nullable []> stripes =
      new AtomicReferenceArray<>(STRIPES);

  private final int sets;
  private final int pagesPerBlock;
  private final Room room;
  private final Counters counters;
  private final AtomicLong unread = new AtomicLong();
  private final AtomicInteger ticks = new AtomicInteger();
  private int hand;
  private int sweptTurn;

  public KnownPages(CacheSettings settings, Room room, Counters counters) {
    long fitting = settings.memory().knownPagesBytes() / (STRIPES * WAYS * WORDS * Long.BYTES);
    this.sets = Integer.highestOneBit((int) Math.max(1, Math.min(fitting, 1 << 12)));
    this.pagesPerBlock = Math.max(1, Math.min(Long.SIZE, settings.blockSize() / PAGE));
    this.room = room;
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
  public int look(FileVersion version, long from, long to) {
    int state = OF_ALL;
    int cause = 0;
    for (long page = from / PAGE, last = (to - 1) / PAGE; page <= last; page = (page | 63) + 1) {
      long hash = hashOf(version, page);
      long[] words = stripes.get((int) hash & (STRIPES - 1));
      int at = words == null ? -1 : find(words, hash);
      if (words == null || at < 0 || hasLapsed(words[at + HEAD], version)) {
        state &= ~OF_ALL;
        continue;
      }
      long head = words[at + HEAD];
      long mask = maskOf(page, last);
      long asked = words[at + ASKED] & mask;
      long read = words[at + WAS_READ] & mask;
      state &=
          ~OF_ALL
              | ((asked | read) == mask ? HELD : 0)
              | (read == mask ? READ : 0)
              | ((words[at + FURTHER] & read) == mask ? READ_AGAIN : 0)
              | (ticksSince(head) >= ARRIVAL_TICKS ? ARRIVED : 0)
              | (turnsSince(head) < 2 ? WARM : 0)
              | (ticksSince(head) == 0 ? JUST_TOUCHED : 0);
      state |=
          (read != 0 ? SOME_READ : 0)
              | (asked != 0 ? SOME_ASKED : 0)
              | ((asked & ~read & words[at + FURTHER]) != 0 ? SENT : 0);
      cause = asked != 0 ? (int) head & 15 : cause;
    }
    return state | cause << CAUSE_SHIFT;
  }

  /** The first byte of a range whose page is held, or is not; the range's end if there is none. */
  long first(boolean held, FileVersion version, long from, long to) {
    for (long page = from / PAGE; page * PAGE < to; page = (page | 63) + 1) {
      long hash = hashOf(version, page);
      long[] words = stripes.get((int) hash & (STRIPES - 1));
      int at = words == null ? -1 : find(words, hash);
      long pages =
          words == null || at < 0 || hasLapsed(words[at + HEAD], version)
              ? 0
              : words[at + ASKED] | words[at + WAS_READ];
      long found = (held ? pages : ~pages) & (-1L << page);
      if (found != 0) {
        return Math.min(to, ((page & -64) + Long.numberOfTrailingZeros(found)) * PAGE);
      }
    }
    return to;
  }

  /** Notes that a range is being asked for, and returns how many of its bytes were not held. */
  long ask(FileVersion version, long from, long to, Cause cause) {
    return change(version, from, to, Change.ASK, cause);
  }

  /**
   * Notes that the request for it is being made, and returns how many of its bytes nobody has read
   * meanwhile.
   */
  long send(FileVersion version, long from, long to) {
    return change(version, from, to, Change.SEND, Cause.DEMAND);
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

  public void readAgain(FileVersion version, long from, long to) {
    change(version, from, to, Change.READ_AGAIN, Cause.DEMAND);
  }

  /**
   * Says that a read has had to wait for pages which were thought to be there. The rest of their
   * chunk has probably gone too.
   */
  public void lose(FileVersion version, long from, long to) {
    change(version, from, to, Change.LOSE, Cause.DEMAND);
  }

  /**
   * Says that such reads are no accident. The kernel evicts the pages that were touched longest
   * ago, so the file has lost all that are older than those at a position, and probably some that
   * are younger.
   */
  public void loseAllAsOldAs(FileVersion version, long position) {
    long hash = hashOf(version, position / PAGE);
    long[] words = stripes.get((int) hash & (STRIPES - 1));
    int at = words == null ? -1 : find(words, hash);
    if (words != null && at >= 0) {
      int age = ticksSince(words[at + HEAD]);
      version.pagesLostUntil = Math.max(version.pagesLostUntil, ticks.getAndIncrement() - age / 2);
    }
  }

  /** Says that the kernel has dropped all of a file's pages. */
  public void loseAll(FileVersion version) {
    version.pagesLostUntil = ticks.getAndIncrement();
  }

  private long change(FileVersion version, long from, long to, Change change, Cause cause) {
    long pages = 0;
    for (long page = from / PAGE, last = (to - 1) / PAGE; page <= last; page = (page | 63) + 1) {
      long hash = hashOf(version, page);
      long[] words = stripe((int) hash & (STRIPES - 1));
      synchronized (words) {
        int at = find(words, hash);
        if (at >= 0 && (change == Change.LOSE || hasLapsed(words[at + HEAD], version))) {
          clear(words, at);
          at = -1;
        }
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
    long fresh = mask & ~(words[at + ASKED] | words[at + WAS_READ]);
    if (change == Change.UNASK) {
      writeOff(words, at, waiting);
      return 0;
    }
    if (change == Change.SEND) {
      words[at + FURTHER] |= waiting;
      return Long.bitCount(waiting);
    }
    long head = words[at + HEAD];
    words[at + HEAD] =
        headOf(head, change == Change.ASK && fresh != 0 ? cause.ordinal() : head & 15);
    if (change == Change.READ_AGAIN) {
      words[at + FURTHER] |= mask & words[at + WAS_READ];
      return 0;
    }
    words[at + FURTHER] &= ~(change == Change.READ ? waiting | fresh : fresh);
    words[at + (change == Change.ASK ? ASKED : WAS_READ)] |= change == Change.ASK ? fresh : mask;
    if (fresh != 0) {
      room.flowedIn((long) Long.bitCount(fresh) * PAGE);
    }
    int unreadMore = change == Change.ASK ? Long.bitCount(fresh) : -Long.bitCount(waiting);
    if (unreadMore != 0) {
      unread.addAndGet(unreadMore);
    }
    return Math.abs(unreadMore);
  }

  private void clear(long[] words, int at) {
    writeOff(words, at, words[at + ASKED] & ~words[at + WAS_READ]);
    Arrays.fill(words, at, at + WORDS, 0);
  }

  /**
   * Forgets that some unread pages were asked for, counting as wasted the blocks of which none was
   * read.
   */
  private void writeOff(long[] words, int at, long pages) {
    Cause cause = CAUSES[(int) words[at + HEAD] & 15];
    long block = -1L >>> (Long.SIZE - pagesPerBlock);
    for (long rest = cause.isPrefetch() ? pages : 0; rest != 0; block <<= pagesPerBlock) {
      if ((rest & block) != 0 && (words[at + WAS_READ] & block) == 0) {
        counters.wasted.add(cause, 1);
      }
      rest &= ~block;
    }
    words[at + ASKED] &= ~pages;
    unread.addAndGet(-Long.bitCount(pages));
  }

  /**
   * Moves the clock on, and clears some of the entries that have lapsed. One thread calls it, five
   * times a second.
   */
  void tick() {
    ticks.incrementAndGet();
    for (int looked = 0; looked < STRIPES / 8 && (hand > 0 || sweptTurn != room.turn()); looked++) {
      sweptTurn = hand == 0 ? room.turn() : sweptTurn;
      long[] words = stripes.get(hand);
      hand = (hand + 1) % STRIPES;
      if (words != null) {
        synchronized (words) {
          for (int at = 0; at < words.length; at += WORDS) {
            if (words[at + HEAD] != 0 && turnsSince(words[at + HEAD]) >= Room.TURNS) {
              clear(words, at);
            }
          }
        }
      }
    }
  }

  /** Has the next read of each page count as a repeated one again. */
  public void forgetRepeats() {
    for (int number = 0; number < STRIPES; number++) {
      long[] words = stripe(number);
      synchronized (words) {
        for (int at = 0; at < words.length; at += WORDS) {
          words[at + FURTHER] &= ~words[at + WAS_READ];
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
          words[at + HEAD] == 0 || ticksSince(words[at + HEAD]) > ticksSince(words[oldest + HEAD])
              ? at
              : oldest;
    }
    clear(words, oldest);
    words[oldest + HEAD] = headOf(hash, 0);
    return oldest;
  }

  private int setOf(long hash) {
    return (((int) hash >>> Integer.numberOfTrailingZeros(STRIPES)) & (sets - 1)) * WAYS * WORDS;
  }

  /**
   * Both clocks wrap, after two days and after sixteen rooms. A very old entry then costs one miss.
   */
  private long headOf(long tagged, long cause) {
    return tagged >>> 32 << 32
        | (ticks.get() & 0xFFFFFL) << 12
        | (room.turn() & 0xFFL) << 4
        | cause;
  }

  private int ticksSince(long head) {
    return (ticks.get() - (int) (head >>> 12)) & 0xFFFFF;
  }

  private int turnsSince(long head) {
    return (room.turn() - (int) (head >>> 4)) & 0xFF;
  }

  private boolean hasLapsed(long head, FileVersion version) {
    return turnsSince(head) >= Room.TURNS
        || ticks.get() - ticksSince(head) <= version.pagesLostUntil;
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
