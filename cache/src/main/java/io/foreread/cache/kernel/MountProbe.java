package io.foreread.cache.kernel;

import io.foreread.cache.base.Cause;
import io.foreread.cache.base.Counters;
import io.foreread.cache.file.CachedFile;
import io.foreread.cache.file.Descriptor;
import io.foreread.cache.file.Lender;
import io.foreread.cache.file.MountTraits;
import io.foreread.cache.file.OwnFiles;
import io.foreread.cache.file.SlownessDetector;
import io.foreread.disks.queue.AwaitedJob;
import io.foreread.disks.queue.Scheduler;
import java.io.IOException;
import java.nio.ByteBuffer;
import java.util.ArrayList;
import java.util.Arrays;
import java.util.Collections;
import java.util.List;
import org.jspecify.annotations.Nullable;

/**
 * Measures a FUSE mount's {@link MountTraits} in a part of a file that the program is unlikely to
 * have read. A quick mount is known after four round trips; a slow one gets more, and one that
 * seems to stream the most. The seeks that decide go backward, since a client may answer a forward
 * one from its own read-ahead.
 */
public final class MountProbe {
  /** In a shorter file the places that are read would share the kernel's read-ahead. */
  public static final long LEAST_BYTES = 2 << 20;

  private static final int PLACES = 12;
  private static final long WIDEST_SPACING = 2 << 20;
  private static final int AT_ONCE = 4;

  /**
   * Of four reads that wait for each other, the last takes four times as long as a lone one;
   * otherwise little longer.
   */
  private static final double QUEUED = 2.25;

  /** The one before it takes three times as long. A busy processor seldom delays both. */
  private static final double QUEUED_THIRD = 1.75;

  /** A seek that is quicker than this makes no request over a network. */
  private static final long LEAST_SEEK_NANOS = 1_000_000;

  /** No client fetches all the places in less. */
  private static final long LEAST_DOWNLOAD_NANOS = 10_000_000;

  /** No client answers in less. s3fs can in 20 microseconds, three times a cached read. */
  private static final long LEAST_CLIENT_NANOS = 8_000;

  /** An object store seldom answers sooner. */
  public static final long LEAST_STORE_NANOS = 5_000_000;

  private static final int STEP = DescriptorPool.STEP;
  private static final long LONGEST_STREAM = 8 << 20;
  private static final long PATIENCE_NANOS = 10_000_000_000L;

  private final CachedFile file;
  private final OwnFiles ownFiles;
  private final Scheduler scheduler;
  private final Counters counters;
  private final ByteBuffer sink;
  private final List<OwnFiles.Own> opened = new ArrayList<>();
  private final long spacing;

  /** Where the lowest place is. */
  private long base;

  /** Whether several descriptors could be tried, or did not need to be. */
  private boolean complete = true;

  /** {@code sink} takes the bytes, and has room for one request of FUSE. */
  public MountProbe(
      CachedFile file, OwnFiles ownFiles, Scheduler scheduler, Counters counters, ByteBuffer sink) {
    this.file = file;
    this.ownFiles = ownFiles;
    this.scheduler = scheduler;
    this.counters = counters;
    this.sink = sink;
    this.spacing = Math.min(WIDEST_SPACING, file.sizeAtOpen() / (PLACES + 4)) & -KnownPages.PAGE;
  }

  /** Whether the result is good enough to be remembered. */
  public boolean isComplete() {
    return complete;
  }

  /** Takes some round trips. Returns null if this file could not tell. */
  public @Nullable MountTraits measure() {
    Lender lender = file.borrowToAsk();
    if (lender == null) {
      return null;
    }
    try {

      // On a mount that may stream, a seek would end the download of the program's descriptor.
      Descriptor own = openAnother();
      return measureClient(own != null ? own : lender.descriptor);
    } catch (IOException programWillMeetIt) {
      return null;
    } finally {
      for (OwnFiles.Own own : opened) {
        ownFiles.close(own);
      }
      lender.giveBack();
    }
  }

  private @Nullable Descriptor openAnother() {
    OwnFiles.Own own = ownFiles.openAgain(file);
    if (own != null) {
      opened.add(own);
    }
    return own == null ? null : own.descriptor;
  }

  private @Nullable MountTraits measureClient(Descriptor first) throws IOException {
    long lowest = findUncached(first);
    if (lowest == 0) {
      return null;
    }
    long highest = time(first, PLACES - 1);
    long seek = time(first, PLACES - 2);
    if (lowest > LEAST_DOWNLOAD_NANOS && wasADownload(first, lowest, highest, seek)) {
      return cameWithTheLowest(first, lowest) ? MountTraits.CACHING : null;
    }
    if (Math.min(highest, seek) < LEAST_SEEK_NANOS / 10) {
      // The page cache has some of the places.
      return null;
    }
    long least = Math.min(lowest, Math.min(highest, seek));
    // A busy host can only add to a time, so one quick read is enough to rule an object store out.
    if (least < LEAST_STORE_NANOS) {
      return MountTraits.ordinary(least);
    }
    // Taking a mount that streams for an ordinary one is the dearer mistake, so that must be seen
    // twice.
    boolean queued = false;
    for (int trial = 0; trial < 2 && !queued; trial++) {
      long[] together =
          timeTogether(
              Collections.nCopies(AT_ONCE, first), trial == 0 ? PLACES - 3 : AT_ONCE + 1.5, seek);
      // The first of them has waited for no other.
      if (together[0] >= LEAST_SEEK_NANOS && together[0] < LEAST_STORE_NANOS) {
        return MountTraits.ordinary(together[0]);
      }
      seek = together[0] >= LEAST_SEEK_NANOS ? Math.min(seek, together[0]) : seek;
      queued = haveQueued(together, seek);
    }
    return queued ? measureStreaming(first, seek) : MountTraits.ordinary(least);
  }

  private static boolean haveQueued(long[] sorted, long lone) {
    return (double) sorted[AT_ONCE - 1] > QUEUED * (double) lone
        && (double) sorted[AT_ONCE - 2] > QUEUED_THIRD * (double) lone;
  }

  private MountTraits measureStreaming(Descriptor first, long seek) throws IOException {
    boolean keepsPages = Math.min(time(first, 0), time(first, 0)) < seek / 4;
    var several = new ArrayList<Descriptor>();
    for (Descriptor another; several.size() < AT_ONCE && (another = openAnother()) != null; ) {
      several.add(another);
    }
    complete = several.size() == AT_ONCE;
    boolean drops = keepsPages && !several.isEmpty() && time(first, 0) > seek / 4;
    // A descriptor's first read may take longer than a seek, so these are compared with each other.
    long[] apart = complete ? timeTogether(several, AT_ONCE + 1, seek) : new long[AT_ONCE];
    if (haveQueued(apart, Math.max(seek, apart[0]))) {
      apart = timeTogether(several, AT_ONCE + 0.75, seek);
    }
    // It is the device that takes one read at a time, or only the host that was busy.
    if (haveQueued(apart, Math.max(seek, apart[0]))
        || (apart[0] >= LEAST_SEEK_NANOS && apart[0] < LEAST_STORE_NANOS)) {
      return MountTraits.ordinary(seek);
    }
    return new MountTraits(true, seek, nanosPerByte(first), keepsPages, drops, false);
  }

  /**
   * Tries the file's end first, where a client has least to read on into. Returns what the read
   * took, or zero.
   */
  private long findUncached(Descriptor through) throws IOException {
    long last = file.sizeAtOpen() - PLACES * spacing;
    for (int quarters = 4; quarters > 0; quarters--) {
      base = (last / 4 * quarters) & -KnownPages.PAGE;
      long nanos = time(through, 0);
      if (SlownessDetector.isStall(nanos, 1)) {
        return nanos;
      }
    }
    return 0;
  }

  /** Whether the read of the lowest place took far longer than others, and not just by a pause. */
  private boolean wasADownload(Descriptor through, long lowest, long highest, long seek)
      throws IOException {
    long quick = lowest / PLACES;
    boolean agree = (highest < quick) == (seek < quick);
    long other = agree ? Math.min(highest, seek) : time(through, PLACES - 2.5);
    // If the others may have crossed a network too, a place below must start another download.
    return other < quick && (other < LEAST_SEEK_NANOS || time(through, -0.5) > 4 * other);
  }

  /** Whether the other places come quickly, yet from the client and not from the page cache. */
  private boolean cameWithTheLowest(Descriptor through, long lowest) throws IOException {
    long[] first = new long[PLACES - 3];
    long[] cached = new long[first.length];
    for (int at = 0; at < first.length; at++) {
      first[at] = time(through, at + 1);
      cached[at] = time(through, at + 1);
    }
    Arrays.sort(cached);
    long least = Math.max(LEAST_CLIENT_NANOS, 2 * cached[cached.length / 2]);
    int fromTheClient = 0;
    for (long nanos : first) {
      fromTheClient += nanos > least && nanos < lowest / PLACES ? 1 : 0;
    }
    return fromTheClient > PLACES / 2;
  }

  private long time(Descriptor through, double place) throws IOException {
    long nanos = through.timeByteAt(base + (long) (place * (double) spacing), sink, scheduler);
    counters.originRequests.add(Cause.DEMAND, SlownessDetector.isStall(nanos, 1) ? 1 : 0);
    return nanos;
  }

  /**
   * Reads from a place downward, on a thread each, and just far enough apart in time to keep that
   * order. Returns their times, sorted.
   */
  private long[] timeTogether(List<Descriptor> descriptors, double highest, long seek)
      throws IOException {
    var reads = new ArrayList<TimedRead>();
    for (Descriptor descriptor : descriptors) {
      var read = new TimedRead(descriptor, highest - reads.size());
      if (scheduler.start(read)) {
        reads.add(read);
        if (seek > 8 * LEAST_SEEK_NANOS) {
          scheduler.await(read.done, seek / 16);
        }
      }
    }
    long[] times = new long[AT_ONCE];
    boolean all = reads.size() == descriptors.size();
    for (int at = 0; at < reads.size(); at++) {
      all &= scheduler.await(reads.get(at).done, PATIENCE_NANOS) && reads.get(at).nanos > 0;
      times[at] = reads.get(at).nanos;
    }
    if (!all) {
      throw new IOException("not every read was made");
    }
    Arrays.sort(times);
    return times;
  }

  /**
   * Reads on for a while, up to the lowest place, and returns the pace of the quickest half of the
   * way. The rest may hold pauses: on a busy host the kernel's read-ahead often reaches the client
   * out of order, which makes it seek. Single steps tell nothing, as a client delivers in bursts.
   */
  private double nanosPerByte(Descriptor through) throws IOException {
    long from = Math.max(0, base - LONGEST_STREAM);
    int steps = (int) Math.max(2, (base - from) / STEP - 1);
    long[] reachedAt = new long[steps + 1];
    for (int step = 0; step <= steps; step++) {
      through.read(sink.slice(0, STEP), from + (long) step * STEP);
      reachedAt[step] = scheduler.nanoTime();
    }
    // The kernel asks for two steps at a time.
    int half = Math.max(2, steps / 2);
    long quickest = Long.MAX_VALUE;
    for (int step = half; step <= steps; step++) {
      quickest = Math.min(quickest, reachedAt[step] - reachedAt[step - half]);
    }
    return Math.max(0.1, (double) quickest / ((double) half * STEP));
  }

  private final class TimedRead extends AwaitedJob {
    volatile long nanos;
    private final Descriptor through;
    private final double place;

    TimedRead(Descriptor through, double place) {
      this.through = through;
      this.place = place;
    }

    @Override
    public void transfer() {
      try {
        nanos = time(through, place);
      } catch (IOException failed) {
        nanos = 0;
      }
    }
  }
}
