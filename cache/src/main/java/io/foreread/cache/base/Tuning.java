package io.foreread.cache.base;

/**
 * The numbers behind every decision to fetch, each with its reason. docs/prefetching.md explains
 * the rules that use them. Bounds on tables and queues stand beside those.
 */
public final class Tuning {
  private static final long MILLISECOND = 1_000_000;

  // The price of any fetch.

  /** Even an idle device charges this share of its latency for waste: CPU, bandwidth and money. */
  public static final double LEAST_WASTE = 0.25;

  /** The same for a block that joins a request on a spinning disk, whose seek is paid already. */
  public static final double COALESCED_WASTE = 0.03;

  /** What the processor spends on a request, whatever the device. */
  public static final double DRIVER_NANOS = 45_000;

  /**
   * The share of its time that guesses may cost the program beyond what they save, so that new ones
   * can be tried.
   */
  public static final double GUESS_HARM = 0.01;

  /**
   * What they may cost before they have saved anything: about what a purchase delays before its
   * first pages are read.
   */
  public static final double GUESS_CREDIT_NANOS = 100 * MILLISECOND;

  /**
   * On a full device a right guess only changes whose turn it is, unless it makes requests cheaper.
   * So it earns only this share.
   */
  public static final double FULL_DEVICE_CREDIT = 0.75;

  /**
   * Fetching pauses for the time of a few reads, once so many have been made beside it. That costs
   * a hundredth.
   */
  public static final int PAUSE_READS = 4;

  public static final int READS_BETWEEN_PAUSES = 512;

  /** An offer that has got nothing for this long is withdrawn. The next stall makes it again. */
  public static final long OFFER_PATIENCE_NANOS = 5000 * MILLISECOND;

  // Forecasts: chains, strides and hints.

  /** Only disks that move a head are both this slow and this narrow. */
  public static final double SEEK_NANOS = 4 * MILLISECOND;

  public static final int FEW_HEADS = 8;

  /** The program's pace comes in bursts, so the horizon is this many times its average need. */
  public static final int HORIZON_MARGIN = 2;

  /** A queue this deep lets a spindle's requests be sorted to good effect. */
  public static final int SORTABLE_REQUESTS = 32;

  /**
   * A forecast this far ahead waits until it has this much slack, and so asks for several blocks at
   * once.
   */
  public static final int BATCHING_DISTANCE = 8;

  public static final double BATCHING_SLACK = 1.25;

  // Scans.

  /** Linux reads this far ahead unless the mount says otherwise. */
  public static final int USUAL_READ_AHEAD = 128 << 10;

  /**
   * A run of reads this long is a scan. The kernel's read-ahead has reached its full size by then.
   */
  public static final int SCAN_BYTES = 512 << 10;

  /**
   * A worker may wait this long for a processor, which a scan's lead must cover as it does the
   * latency.
   */
  public static final double LATENESS_NANOS = 2 * MILLISECOND;

  /** A scan is led by at most this many times what its pace needs, so that the pace can rise. */
  public static final int LEAD_MARGIN = 3;

  /**
   * A link that seems full is still credited with this share, or nothing would find out that it is
   * not.
   */
  public static final double LEAST_SPARE = 0.1;

  /**
   * A quarter of a second on a fast link, which is more than lies between two samples of a scan.
   */
  public static final long MAX_SAMPLED_LEAD = 256 << 20;

  /** The share of their time that a scan may cost the program's other reads. */
  public static final double SCAN_HARM = 0.02;

  /** A few reads' worth, so that one slow read stops no scan. */
  public static final double SCAN_CREDIT_NANOS = 20 * MILLISECOND;

  // Heat.

  /** The smallest range that is bought. Each next size is four times as large. */
  public static final long SMALLEST_RANGE = 256 << 10;

  /**
   * A range is bought at this share of its cost if the program can go on reading meanwhile. Again
   * if later runs gain too.
   */
  public static final double BUYING_SHARE = 0.3;

  /**
   * A purchase goes on unless its price has more than doubled, or a busy moment of the host could
   * end it.
   */
  public static final double GIVING_UP_WORTH = 0.4;

  /**
   * Heat may take this share of the room for unread pages. The rest is for what is needed sooner.
   */
  public static final double HEAT_ROOM = 0.75;

  /** Once the page cache is full, a range must be this many times as hot as what it pushes out. */
  public static final int EVICTION_MARGIN = 2;

  /** While the work on a mount rests, one stall in so many still counts toward a purchase. */
  public static final int RESTING_SAMPLE = 8;

  /** Counts fade after waiting that would have paid for all the room this many times. */
  public static final int FADING_COST = 4;

  /** Purchases are judged once the program has had at least this long to read them. */
  public static final long REVIEW_NANOS = 500 * MILLISECOND;

  /**
   * By its file's close a purchase should have spared this many times the link's time for it. One
   * that breaks even still costs bytes and processor time.
   */
  public static final int PAYBACK_MARGIN = 2;

  /**
   * The weight that earlier purchases keep at each such review, so that a mistake is forgiven
   * within some dozens.
   */
  public static final double REVIEW_MEMORY = 0.9;

  /**
   * Twice as long as an NFS client may show the old stamp of a file that another host is changing.
   */
  public static final long CHANGING_NANOS = 6000 * MILLISECOND;

  /**
   * A whole copy is fetched this far ahead of where it is being written: enough for a gigabyte a
   * second at 16 ms.
   */
  public static final long COPY_LEAD = 16 << 20;

  // The restore.

  /**
   * Learned pages may take this many times the link time that this run has waited or been spared.
   */
  public static final int LEARNED_CREDIT = 4;

  /**
   * And besides a second for a run of this age, growing with the fourth power. So a short tool
   * fetches next to nothing.
   */
  public static final double RESTORE_RAMP_NANOS = 360 * MILLISECOND;

  /**
   * A program that has never used the hot set is probably a tool, so its age counts only from here.
   * Most tools have ended by then, even on a busy host.
   */
  public static final long STRANGERS_DELAY_NANOS = 5_000 * MILLISECOND;

  /**
   * A file that is read from end to end joins the hot set if it takes no more than this share of
   * the room.
   */
  public static final double RESTORED_SCAN_ROOM = 0.25;

  /** This share of the room is restored at most, since the process will grow. */
  public static final double RESTORE_ROOM = 0.75;

  /**
   * If fewer of today's first reads are of known pages, the past does not apply. Chance alone can
   * explain that many.
   */
  public static final double LEAST_KNOWN_SHARE = 1.0 / 3;

  /**
   * The restore needs no allowance while the program takes less than this share of the link, and
   * half this share of its reads wait for learned pages.
   */
  public static final double AWAITED_SHARE = 0.25;

  /**
   * Learned pages that adjoin go in one pass up to this length. Cached scraps within a run would
   * stop the kernel's read-ahead.
   */
  public static final long LONGEST_PIECE = 1 << 20;

  /**
   * A file is restored whole if that takes at most this many times as long as its learned pages
   * would. Today's new reads then gain too.
   */
  public static final int WHOLE_FILE_MARGIN = 2;

  /** Enough files at once that the link is busy while some are being opened. */
  public static final int RESTORED_AT_ONCE = 12;

  /** A file with no more groups of pages than this is opened once, and not for each pass. */
  public static final int FEW_GROUPS = 64;

  /** The first pass is this share of all, and each next as large as those before it. */
  public static final double FIRST_PASS = 1.0 / 16;

  /**
   * The restore ends when it has fetched nothing for this long. A server opens its files sooner.
   */
  public static final long RESTORE_PATIENCE_NANOS = 10_000 * MILLISECOND;

  /** A program that has not waited for this long leaves the link idle. */
  public static final long IDLE_NANOS = 200 * MILLISECOND;

  /** A long run's hot set ages this often, so that a page which is read every day stays. */
  public static final long AGEING_NANOS = 12 * 3600_000 * MILLISECOND;

  // Mounts that stream.

  /** Such a client reads this far ahead by itself, so a shorter scan is best left to it. */
  public static final long CLIENTS_READ_AHEAD = 16 << 20;

  /**
   * A client reads on for some megabytes beyond a range, in vain; a range this long makes that a
   * small share.
   */
  public static final long POOL_RANGE_BYTES = 96 << 20;

  /**
   * More descriptors for one file gain nothing: the client's own processor time is then the limit.
   */
  public static final int POOL_DESCRIPTORS = 6;

  /** A pool was measured to be at least this much faster than one descriptor. */
  public static final int POOL_GAIN = 3;

  /** A pool is given this much at a time, and a file gets a descriptor for each so many bytes. */
  public static final long POOL_PIECE = 8 << 20;

  private Tuning() {}

  /**
   * How far to keep ahead of a scan on a mount that streams. A second descriptor gets work only a
   * whole range ahead, so it grows quickly.
   */
  public static long leadInOrder(long scanned) {
    return scanned < CLIENTS_READ_AHEAD
        ? 0
        : Math.min((POOL_DESCRIPTORS - 1) * POOL_RANGE_BYTES, 4 * scanned);
  }
}
