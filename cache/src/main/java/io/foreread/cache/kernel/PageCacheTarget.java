package io.foreread.cache.kernel;

import static java.util.Objects.requireNonNull;

import io.foreread.cache.base.CacheSettings;
import io.foreread.cache.base.Cause;
import io.foreread.cache.base.Counters;
import io.foreread.cache.base.Tuning;
import io.foreread.cache.file.FileVersion;
import io.foreread.cache.file.Lender;
import io.foreread.cache.plan.Completion;
import io.foreread.cache.plan.PrefetchTarget;
import io.foreread.disks.queue.Device;
import io.foreread.disks.queue.Scheduler;
import io.foreread.predictor.forecast.Forecast;
import io.foreread.predictor.forecast.Parts;
import java.nio.ByteBuffer;
import java.util.ArrayList;
import java.util.concurrent.atomic.AtomicLong;
import org.jspecify.annotations.Nullable;

/** Gets bytes into the kernel's page cache, where any kind of read finds them. */
public final class PageCacheTarget implements PrefetchTarget {
  /** So much of a range is searched in one call for what it lacks. */
  private static final long SEARCHED_BYTES = 16 << 20;

  private final KnownPages known;
  private final DescriptorPool pool;
  private final Counters counters;
  private final PageRequest.Tools tools;
  private final int blockSize;
  private final long capacityBytes;

  /** The unread bytes that the restore has fetched, as far as can be told. */
  private final AtomicLong exempt = new AtomicLong();

  /** {@code sink} takes the byte that a wait for a page reads. */
  public PageCacheTarget(
      CacheSettings settings,
      KnownPages known,
      DescriptorPool pool,
      Counters counters,
      Scheduler scheduler,
      ByteBuffer sink) {
    this.known = known;
    this.pool = pool;
    this.counters = counters;
    this.tools = new PageRequest.Tools(known, counters, scheduler, sink);
    this.blockSize = settings.blockSize();
    this.capacityBytes = Math.min(settings.memory().pageCacheBytes(), known.reach());
  }

  public void tick() {
    known.tick();
    exempt.set(Math.min(exempt.get(), known.unreadBytes()));
  }

  @Override
  public void exempt(long bytes) {
    exempt.addAndGet(bytes);
  }

  private long boundBytes() {
    return Math.max(0, known.unreadBytes() - exempt.get());
  }

  @Override
  public int capacity() {
    return (int) Math.min(Integer.MAX_VALUE, capacityBytes / blockSize);
  }

  @Override
  public long capacityBytes() {
    return capacityBytes;
  }

  @Override
  public int spare() {
    return (int) Math.max(0, capacity() - boundBytes() / blockSize);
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
  public long heldFrom(FileVersion version, long from, long to) {
    return known.first(false, version, from, Math.min(to, from + SEARCHED_BYTES)) - from;
  }

  @Override
  public long fetchNext(
      FileVersion version, long from, long to, long most, Cause cause, Completion completion) {
    long searchedTo = Math.min(to, from + SEARCHED_BYTES);
    long start = from + heldFrom(version, from, to);
    if (start == searchedTo) {
      return searchedTo;
    }
    boolean pooled = version.file.volume.traits.wantsOrder();

    long end = pooled ? Math.min(to, start + Tuning.POOL_PIECE) : Math.min(to, start + most);
    double share = cause == Cause.STREAM ? 1 : Tuning.HEAT_ROOM;
    if ((double) (boundBytes() + end - start) > share * (double) capacityBytes) {
      return from;
    }

    if (!pooled) {
      var request = new PageRequest(version, start, cause, null, 0, tools);
      request.add(start, end);
      request.tellOfEnd(completion);
      request.device().whenIdle(request);
    } else if (pool.fetch(version, start, end, cause, false, completion)) {
      known.ask(version, start, end, cause);
    } else {
      return from;
    }
    counters.fetched.add(cause, (end - 1) / blockSize - start / blockSize + 1);
    return end;
  }

  @Override
  public Batch begin(Cause cause) {
    return new PageBatch(cause);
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

    /** The latest request, if the located bytes can join it. */
    private @Nullable PageRequest joined() {
      PageRequest last = requests.isEmpty() ? null : requests.get(requests.size() - 1);
      FileVersion of = requireNonNull(version);
      return last != null
              && last.adjoins(of, from, to)
              && last.to - last.from + to - from <= of.file.volume.readAheadBytes
          ? last
          : null;
    }

    @Override
    public int coalescedBlocks() {
      PageRequest request = joined();
      return request == null ? 0 : (int) ((request.to - request.from + blockSize - 1) / blockSize);
    }

    @Override
    public boolean add(double worth, long distance, double ticks, @Nullable Forecast forecast) {
      if (from >= to || spare() == 0) {
        return false;
      }
      PageRequest request = joined();
      if (request == null) {
        request = new PageRequest(requireNonNull(version), from, cause, forecast, ticks, tools);
        requests.add(request);
      }
      request.add(from, to);
      counters.fetched.add(cause, 1);
      return true;
    }

    @Override
    public boolean addNext(double worth, Forecast forecast) {
      FileVersion of = requireNonNull(version);
      locate(of, block + 1, Parts.ALL);
      return joined() != null && lacks(of, block, Parts.ALL) && add(worth, 0, 0, null);
    }

    @Override
    public void prefetch() {
      for (PageRequest request : requests) {
        if (!request.version.file.volume.traits.wantsOrder()) {
          request.prefetch();
        } else if (!pool.fetch(
            request.version, request.from, request.to, cause, true, Completion.IGNORED)) {
          request.complete();
        }
      }
    }

    @Override
    public void fetchThrough(Lender lender) {
      if (!lender.takesAnyOrder()) {
        prefetch();
        return;
      }
      // Workers take all but the first, so that they run side by side.
      for (PageRequest request : requests.subList(Math.min(1, requests.size()), requests.size())) {
        request.device().demand(request);
      }
      for (PageRequest request : requests) {
        request.device().charge(request);
        if (request.device().takeOver(request)) {
          request.fetchThrough(lender.descriptor);
          request.finish();
        } else {
          request.await();
        }
      }
    }
  }
}
