package io.foreread.cache.kernel;

import static java.util.Objects.requireNonNull;

import io.foreread.cache.base.CacheSettings;
import io.foreread.cache.base.Cause;
import io.foreread.cache.base.Counters;
import io.foreread.cache.base.Strips;
import io.foreread.cache.file.FileVersion;
import io.foreread.cache.file.Lender;
import io.foreread.cache.file.Volume;
import io.foreread.cache.plan.FillTarget;
import io.foreread.cache.plan.PrefetchTarget;
import io.foreread.disks.queue.Device;
import io.foreread.disks.queue.Scheduler;
import io.foreread.predictor.forecast.Forecast;
import io.foreread.predictor.forecast.Parts;
import io.foreread.predictor.table.Verdicts;
import java.nio.ByteBuffer;
import java.util.ArrayList;
import org.jspecify.annotations.Nullable;

/** Gets blocks into the kernel's page cache, where any kind of read finds them. */
public final class PageCacheTarget implements PrefetchTarget {
  /** What the kernel reads in one request. */
  private static final int WINDOW = PageRequest.KERNELS_REQUEST;

  private final KnownPages known;
  private final Verdicts verdicts;
  private final boolean mayFetchMore;
  private final DescriptorPool pool;
  private final Counters counters;
  private final Scheduler scheduler;
  private final Strips strips;
  private final int blockSize;
  private final int capacity;

  /** Where the reads that wait for a page put a byte that nobody looks at. */
  private final ByteBuffer sink;

  public PageCacheTarget(
      CacheSettings settings,
      KnownPages known,
      DescriptorPool pool,
      Verdicts verdicts,
      Counters counters,
      Scheduler scheduler,
      ByteBuffer sink) {
    this.verdicts = verdicts;
    this.mayFetchMore = settings.fill();
    this.known = known;
    this.pool = pool;
    this.counters = counters;
    this.scheduler = scheduler;
    this.sink = sink;
    this.strips = Strips.of(settings);
    this.blockSize = settings.blockSize();
    this.capacity =
        (int)
            Math.min(
                Integer.MAX_VALUE,
                Math.min(settings.memory().pageCacheBytes(), known.reach()) / blockSize);
  }

  public void tick() {
    known.tick(scheduler.nanoTime(), spare() < capacity / 2);
  }

  @Override
  public int capacity() {
    return capacity;
  }

  @Override
  public int spare() {
    return (int) Math.max(0, capacity - known.unreadBytes() / blockSize);
  }

  @Override
  public Presence presenceOf(FileVersion version, long block, int parts) {
    long from = Parts.start(parts, block, blockSize);
    long to = Math.min(version.size, Parts.end(parts, block, blockSize));
    int state = from < to ? known.look(version, from, to) : KnownPages.HELD;
    return (state & KnownPages.READ) != 0
        ? Presence.READ_LATELY
        : (state & KnownPages.HELD) != 0 ? Presence.HELD : Presence.ABSENT;
  }

  @Override
  public Batch begin(Cause cause) {
    return new PageBatch(cause);
  }

  /** Takes whole ranges, without a look at each block. */
  public FillTarget forFills() {
    return new FillTarget(this) {
      @Override
      protected long countMissing(FileVersion version, long room) {
        return version.blocks();
      }

      @Override
      protected int fetch(
          FileVersion version, long first, long end, Cause cause, Progress progress) {
        long to = Math.min(version.size, end * blockSize);
        long fresh = known.ask(version, first * blockSize, to, cause);
        int blocks = (int) ((fresh + blockSize - 1) / blockSize);
        if (blocks > 0) {
          var request = new PageRequest(version, cause, null, 0, known, counters, scheduler, sink);
          request.add(first * blockSize, to, false, fresh, blocks);
          counters.fetched.add(cause, blocks);
          submit(request, progress);
        }
        return blocks;
      }
    };
  }

  /**
   * Starts a request as a prefetch, or with a listener in the background. The pool paces itself.
   */
  private void submit(PageRequest request, @Nullable Progress progress) {
    if (request.version.file.volume.traits.wantsOrder()) {
      request.giveTo(pool, progress == null);
    } else if (progress == null) {
      request.prefetch();
    } else {
      request.whenIdle(progress);
    }
  }

  /**
   * Whether a device has one head, and a fill has shown that a whole window takes it little longer
   * than a page. Fetching the same pages earlier would gain nothing there; fewer requests do.
   */
  private boolean prefersWindows(Volume volume) {
    if (!mayFetchMore || !volume.traits.oneHead()) {
      return false;
    }
    double nanos = (double) WINDOW * verdicts.number(Verdicts.Topic.BANDWIDTH, volume.name);
    return nanos > 0 && nanos < 2 * volume.missNanos();
  }

  private final class PageBatch implements Batch {
    private final Cause cause;
    private final ArrayList<PageRequest> requests = new ArrayList<>(2);

    /** The located block, and its bytes that are wanted. */
    private @Nullable FileVersion version;

    private long block;
    private long from;
    private long to;

    PageBatch(Cause cause) {
      this.cause = cause;
    }

    @Override
    public Device locate(FileVersion of, long number, int parts) {
      version = of;
      block = number;
      from = Parts.start(parts, number, blockSize) & -KnownPages.PAGE;
      to =
          Math.min(
              of.size,
              (Parts.end(parts, number, blockSize) + KnownPages.PAGE - 1) & -KnownPages.PAGE);
      return of.file.volume.device;
    }

    /** The latest request, if it is for the located file. */
    private @Nullable PageRequest open() {
      PageRequest last = requests.isEmpty() ? null : requests.get(requests.size() - 1);
      return last != null && last.version == version ? last : null;
    }

    @Override
    public int coalescedBlocks() {
      PageRequest request = open();
      long bytes = request == null ? 0 : request.adjoining(from, to);
      return bytes < (long) strips.blocks() * blockSize
          ? (int) ((bytes + blockSize - 1) / blockSize)
          : 0;
    }

    @Override
    public boolean add(double worth, long distance, double ticks, @Nullable Forecast forecast) {
      FileVersion of = requireNonNull(version);
      // A client that streams reads on by itself, and a second reader would only get in its way.
      boolean readsOn =
          cause == Cause.DEMAND
              || (cause == Cause.STREAM && forecast != null && forecast.isContiguous());
      if (from >= to || spare() == 0 || (readsOn && of.file.volume.traits.wantsOrder())) {
        return false;
      }
      if (prefersWindows(of.file.volume)) {
        from &= -WINDOW;
        to = Math.min(of.size, (to + WINDOW - 1) & -WINDOW);
      }
      boolean joins = coalescedBlocks() > 0;
      PageRequest request = open();
      if (request == null || !(joins || request.hasRoomForRange())) {
        request = new PageRequest(of, cause, forecast, ticks, known, counters, scheduler, sink);
        requests.add(request);
      }
      request.add(from, to, joins, known.ask(of, from, to, cause), 1);
      counters.fetched.add(cause, 1);
      return true;
    }

    @Override
    public boolean addNext(double worth, Forecast forecast) {
      FileVersion of = requireNonNull(version);
      locate(of, block + 1, Parts.ALL);
      return coalescedBlocks() > 0 && lacks(of, block, Parts.ALL) && add(worth, 0, 0, null);
    }

    @Override
    public void prefetch() {
      for (PageRequest request : requests) {
        submit(request, null);
      }
    }

    @Override
    public void whenIdle(Progress progress) {
      for (PageRequest request : requests) {
        submit(request, progress);
      }
    }

    @Override
    public void fetchThrough(Lender lender) {
      if (!lender.takesAnyOrder()) {
        prefetch();
        return;
      }
      for (PageRequest request : requests) {
        request.device().takeOver(request);
        request.fetchThrough(lender.descriptor);
        request.finish();
      }
    }
  }
}
