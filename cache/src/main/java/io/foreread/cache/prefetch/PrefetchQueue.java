package io.foreread.cache.prefetch;

import static java.util.Objects.requireNonNull;

import io.foreread.cache.base.Cause;
import io.foreread.cache.base.NameUse;
import io.foreread.cache.base.Obstacle;
import io.foreread.cache.file.CachedFile;
import io.foreread.cache.file.DescriptorPool;
import io.foreread.cache.file.FileTable;
import io.foreread.cache.file.FileVersion;
import io.foreread.cache.file.Volume;
import io.foreread.disks.device.Caps;
import io.foreread.disks.device.DeviceModel;
import io.foreread.disks.device.Throttle;
import io.foreread.disks.device.Timeouts;
import java.util.ArrayDeque;
import java.util.ArrayList;
import java.util.HashMap;
import java.util.List;
import java.util.Map;
import java.util.PriorityQueue;
import java.util.Queue;
import java.util.concurrent.ConcurrentLinkedQueue;
import java.util.function.Consumer;
import java.util.function.Function;
import org.jspecify.annotations.Nullable;

/**
 * Decides every prefetch.
 *
 * <pre>
 * table, stream, hint --+                                    +--> PageCacheSink: posix_fadvise
 * fill, copy          --+--> resolve --> a heap for each ----+--> BlockingFetch: RAM, directories, streaming mounts
 * hot_set, preload    --+                device, by Price    +--> EarlyOpens, look-ups and listings
 * name, index         --+                     ^                         |
 *                                             +------- Budget <---------+ completed
 * </pre>
 *
 * <p>A {@link PrefetchSource} proposes one {@link Candidate} at a time. {@link #resolve} finds its
 * file, and makes a request for its first uncached part. The request waits in the heap of its
 * device. Whenever the device's {@link Budget} has a slot, {@link #decide} submits the request with
 * the highest {@link Price}, if that is positive. Those two methods, or an early open that fails,
 * may drop it with a {@link Refusal}. So a byte was prefetched because the source that its {@link
 * Cause} names proposed it, and no refusal applied.
 *
 * <p>Only the planning thread calls it. It never waits for a device.
 */
public final class PrefetchQueue {

  /** One device's share of the queue. */
  private record Heap(PriorityQueue<Request> requests, Budget budget, PageCacheSink sink) {}

  private final FileTable files;
  private final Mounts mounts;
  private final Function<FileVersion, Destination> destinations;
  private final EarlyOpens opens;
  private final DescriptorPool pool;
  private final Consumer<Request> done;
  private final @Nullable DecisionLog log;

  /** There is one heap for each device. The callers limit the number of sources. */
  private final Map<DeviceModel, Heap> heaps = new HashMap<>();

  private final List<Heap> allHeaps = new ArrayList<>();
  private final Queue<Request> completions = new ConcurrentLinkedQueue<>();

  /**
   * The sources that have yet to be resolved, and those that wait for a temporary refusal to pass.
   */
  private final Queue<PrefetchSource> offered = new ArrayDeque<>();

  private final List<PrefetchSource> refused = new ArrayList<>();

  /** A heap of this size is rebuilt, which drops the requests of forecasts that have ended. */
  private int crowdedSize;

  private long retriedAt;
  private long now;
  private long round;
  private long serials;
  private long submissions;
  private boolean stopped;

  /** {@code wake} wakes the planning thread. */
  public PrefetchQueue(
      FileTable files,
      Mounts mounts,
      Function<FileVersion, Destination> destinations,
      EarlyOpens opens,
      DescriptorPool pool,
      @Nullable DecisionLog log,
      Runnable wake) {
    this.log = log;
    this.files = files;
    this.mounts = mounts;
    this.destinations = destinations;
    this.opens = opens;
    this.pool = pool;
    this.done =
        request -> {
          request.endedAt = files.executor.nanoTime();
          completions.add(request);
          wake.run();
        };
  }

  public Destination destinationOf(FileVersion version) {
    return destinations.apply(version);
  }

  /** Takes a source in, unless it is in the queue already. */
  public void offer(PrefetchSource source) {
    if (!source.queued) {
      source.queued = true;
      source.servedAt = now;
      source.serial = serials++;
      offered.add(source);
    }
  }

  /** Begins a round of planning, and takes in the requests that have ended. */
  public void beginRound(long nanos) {
    now = nanos;
    round++;
    for (Heap heap : allHeaps) {
      heap.budget.device.recordLoad(now, 0, 0);
    }
    for (Request request; (request = completions.poll()) != null; ) {
      complete(request);
    }
  }

  /**
   * Submits all that is worth its price and fits the budgets. Returns how soon to try again if
   * nothing else happens.
   */
  public long submitAll() {
    if (now - retriedAt >= Timeouts.POLL || retriedAt == 0) {
      retriedAt = now;
      offered.addAll(refused);
      refused.clear();
    }
    for (Heap heap : allHeaps) {
      if (heap.requests.size() > crowdedSize) {
        heap.requests.forEach(request -> offered.add(request.source));
        heap.requests.clear();
        crowdedSize = -1;
      }
    }
    for (PrefetchSource source; (source = offered.poll()) != null; ) {
      enqueue(source);
    }
    if (crowdedSize < 0) {
      crowdedSize = 256 + 2 * allHeaps.stream().mapToInt(heap -> heap.requests.size()).sum();
    }
    // A source's next request may be for another device, whose turn has passed.
    for (boolean any = true; any; ) {
      any = false;
      for (int at = 0; at < allHeaps.size(); at++) {
        any |= submitFrom(allHeaps.get(at));
      }
    }
    boolean waits = !refused.isEmpty();
    waits |= !opens.close(stopped) && stopped;
    for (Heap heap : allHeaps) {
      waits |= heap.sink.flush() || (heap.budget.isIdle() && !heap.requests.isEmpty());
    }
    return waits ? Timeouts.POLL : Long.MAX_VALUE;
  }

  private void enqueue(PrefetchSource source) {
    Request request = resolve(source);
    if (request != null) {
      heapOf(request).requests.add(request);
    }
  }

  /**
   * Turns a source's next candidate into a priced request. Null if the source has left the heaps
   * instead.
   */
  private @Nullable Request resolve(PrefetchSource source) {
    for (Candidate candidate; (candidate = source.peek()) != null; ) {
      CachedFile file = candidate.use == NameUse.OPEN ? files.find(candidate.path) : null;
      boolean open = file != null && file.isOpenForReading();
      Volume volume = file != null ? file.volume : files.volumeOf(candidate.path);
      if (file != null && !file.isEngaged()) {
        file.presumeSlow();
      }
      FileVersion version =
          file == null
              ? null
              : open ? mounts.prepare(file, source.needsPageCache()) : file.latest();
      Refusal why = null;
      if (stopped || !files.settings.controls().allows(candidate.cause)) {
        why = Refusal.SWITCHED_OFF;
      } else if (volume == null || (file != null && !file.isEngaged())) {
        why = Refusal.NOT_SLOW;
      } else if (open && requireNonNull(file).cannotBePrefetched()) {
        why = Refusal.CANNOT_PREFETCH;
      } else if (open && (version == null || requireNonNull(file).isPaused())) {
        why = Refusal.NOT_READY;
      } else {
        Request request = requestFor(candidate, source, volume, version, open);
        if (request.version != null
            || candidate.use != NameUse.OPEN
            || (source.opensFiles()
                && files.policy.mayOpenEarly(candidate.path, candidate.cause.isNamed()))) {
          request.price = priceOf(request, false);
          request.round = round;
          return request;
        }
        why = Refusal.NOT_OPEN;
      }

      note(source, candidate, why);
      if (!source.skip(why)) {
        leave(source, why);
        return null;
      }
    }
    leave(source, null);
    return null;
  }

  /**
   * A request without a version is a look-up, a listing, or the open of a file whose bytes are
   * wanted.
   */
  private Request requestFor(
      Candidate candidate,
      PrefetchSource source,
      Volume volume,
      @Nullable FileVersion version,
      boolean open) {
    if (version != null) {
      Candidate part = candidate.within(version.size);
      long most = volume.throttle.fitting(volume.device.requestBytes);
      Destination.Extent extent =
          part.from >= part.to
              ? new Destination.Extent(part.to, part.to, volume.device)
              : destinationOf(version).firstAbsent(version, part, most);
      // Even if its bytes are cached, opening a file whose name is expected spares the program that
      // open.
      if (open || (extent.from() == extent.to() && candidate.cause != Cause.NAME)) {
        return new Request(part, source, volume, version, extent);
      }
    }
    return new Request(
        candidate, source, volume, null, new Destination.Extent(0, 0, Mounts.metadataOf(volume)));
  }

  /**
   * A cached range, or one whose file is not open yet, is priced like a read. A forecast stops at
   * the first range that is not worth its price, so it cannot run on for ever.
   */
  private double priceOf(Request request, boolean queues) {
    Candidate candidate = request.candidate;
    FileVersion version = request.version;
    DeviceModel device = version != null ? request.extent.device() : request.volume.device;
    long bytes =
        request.bytes() > 0
            ? request.bytes()
            : Math.min(candidate.to - candidate.from, device.requestBytes);
    double eviction =
        version == null ? 0 : destinationOf(version).evictionNanos(version, request.bytes());
    return Price.of(candidate, bytes, device, queues, eviction);
  }

  /** Tells whether anything has been dealt with. */
  private boolean submitFrom(Heap heap) {
    boolean any = false;
    for (Request best;
        (best = heap.requests.peek()) != null
            && (stopped || heap.budget.hasSlot(workersFor(best), now));
        any = true) {
      heap.requests.remove();
      Request request = best.round == round ? best : resolve(best.source);
      if (request == null) {
        continue;
      }
      if (heapOf(request).budget != heap.budget) {
        heapOf(request).requests.add(request);
      } else if (request.price > 0 && heap.budget.queues() && priceOf(request, true) <= 0) {
        // It is worth making only if it need not queue, so it is tried again when a request
        // completes.
        heap.requests.add(request);
        break;
      } else {
        Refusal why = decide(request, heap);

        note(request.source, request.candidate, why);
        if (why == Refusal.BACKING_OFF || why == Refusal.NO_ROOM) {
          hinder(request.volume, why == Refusal.NO_ROOM ? Obstacle.NO_ROOM : Obstacle.BUSY);
        }
        if (why != null && !request.source.skip(why)) {
          leave(request.source, why);
        } else if (why != null || !request.isOpen() || !request.source.waits()) {
          enqueue(request.source);
        }
      }
    }
    Request next = heap.requests.peek();
    if (next != null && next.price > 0 && heap.budget.isCapped()) {
      hinder(next.volume, Obstacle.CAPPED);
    }
    return any;
  }

  private void hinder(Volume volume, Obstacle obstacle) {
    volume.obstacle = obstacle;
    volume.obstacleAt = now;
  }

  /** Logs a refusal, unless it is the same as the source's last. */
  private void note(PrefetchSource source, Candidate candidate, @Nullable Refusal why) {
    if (log != null && why != null && why != source.logged) {
      log.refused(candidate, why);
    }
    source.logged = why;
  }

  /** Submits a request that has a slot, or says why not. */
  private @Nullable Refusal decide(Request request, Heap heap) {
    FileVersion version = request.version;
    if (request.price <= 0) {
      return Refusal.NOT_WORTH_IT;
    } else if (version == null) {
      return submitName(request, heap) ? null : Refusal.NOT_READY;
    }
    Destination destination = destinations.apply(version);
    if (request.bytes() > 0) {
      Refusal why =
          version.file.knowsIfPrefetchable()
              ? heap.budget.refusalOf(request, destination, now)
              : Refusal.NOT_READY;
      if (why != null || version.file.cannotBePrefetched()) {
        return why != null ? why : Refusal.CANNOT_PREFETCH;
      } else if (takesAdvice(request)) {
        heap.sink.submit(request);
      } else if (!files.executor.start(new BlockingFetch(request, destination, pool, done))) {
        return Refusal.NOT_READY;
      }
      version.file.requests++;
      submitted(request, heap);
    }
    request.newBytes = destination.taken(version, request.candidate, request.extent);
    request.source.servedAt = now;
    request.source.advance(request.candidate, request.extent.to());
    return null;
  }

  /**
   * Starts a look-up, a listing or an open. A task of the warm-up stays out of the heaps until its
   * file is open. Any other source goes on, and only its candidate is deferred until then.
   */
  private boolean submitName(Request request, Heap heap) {
    Candidate candidate = request.candidate;
    EarlyOpens.Open open = candidate.use == NameUse.OPEN ? opens.find(candidate.path) : null;
    if (open == null) {
      if (candidate.use == NameUse.OPEN
          ? (open = opens.start(request, done)) == null
          : !files.executor.start(() -> lookUp(request))) {
        return false;
      }
      submitted(request, heap);
    } else if (open.opened) {
      return false;
    }
    if (open != null && request.source.waits()) {
      open.sources.add(request.source);
      return true;
    } else if (open != null) {
      open.candidates.add(candidate.part(candidate.from, candidate.to));
    }
    request.source.advance(candidate, candidate.to);
    return true;
  }

  private void lookUp(Request request) {
    request.arrived = request.source.lookUp(request.candidate);
    done.accept(request);
  }

  private boolean takesAdvice(Request request) {
    return request.version != null && request.version.watched && mounts.takesAdvice(request.volume);
  }

  private int workersFor(Request request) {
    FileVersion version = request.version;
    return version == null || takesAdvice(request)
        ? DeviceModel.MAX_DEPTH
        : destinations.apply(version).workers(request.bytes());
  }

  private void submitted(Request request, Heap heap) {
    if (log != null) {
      log.submitted(request);
    }
    heap.budget.submitted(request, now);
    request.source.inFlight++;
    submissions++;
  }

  private void complete(Request request) {
    heapOf(request).budget.completed(request);
    PrefetchSource source = request.source;
    FileVersion version = request.version;
    if (version != null) {
      version.file.requests--;
      version.file.fetched(!request.hasFailed());
      destinations.apply(version).completed(version, request);
      if (version.watched && request.timed && request.arrived) {
        version.file.observeOrigin(
            request.nanos(), request.bytes(), request.alone ? 0 : DeviceModel.MAX_DEPTH);
      }
    }
    source.inFlight--;
    source.completed(request);
    if (!source.queued && source.inFlight == 0) {
      source.finished(source.refusal);
    }
    EarlyOpens.Open open = request.isOpen() ? opens.find(request.candidate.path) : null;
    if (open != null) {
      open.opened = true;
      open.candidates.queued = true;
      for (PrefetchSource waiting : open.sources) {
        if (open.refusal == null) {
          offered.add(waiting);
        } else {
          leave(waiting, open.refusal);
        }
      }
    }
  }

  private void leave(PrefetchSource source, @Nullable Refusal why) {
    if (why != null
        && why.isTemporary()
        && source.waits()
        && now - source.servedAt < Timeouts.NO_PROGRESS) {
      refused.add(source);
      return;
    }
    source.queued = false;
    source.refusal = why;
    if (source.inFlight == 0) {
      source.finished(why);
    }
  }

  private Heap heapOf(Request request) {
    DeviceModel device = request.extent.device();
    Volume volume = request.volume;
    // The caps are for the mount, and not for a cache directory.
    return heapOf(
        device, device == volume.device || device == volume.metadata ? volume.throttle : null);
  }

  private Heap heapOf(DeviceModel device, @Nullable Throttle throttle) {
    Heap heap = heaps.get(device);
    if (heap == null) {
      var budget =
          new Budget(
              device, throttle != null ? throttle : new Throttle(new Caps(), files.executor), now);
      heap = new Heap(new PriorityQueue<>(), budget, new PageCacheSink(files.executor, done));
      heaps.put(device, heap);
      allHeaps.add(heap);
    }
    return heap;
  }

  /** Whether any prefetch has been in flight on a mount since a time. */
  public boolean wasBusySince(Volume volume, long nanos) {
    return heapOf(volume.device, volume.throttle).budget.wasBusySince(nanos);
  }

  /**
   * Records the delay that prefetches have caused a scattered read, or if negative the time that
   * they have saved it.
   */
  public void delayed(Volume volume, double nanos) {
    heapOf(volume.device, volume.throttle).budget.delayed(nanos);
  }

  /** How many requests it has made. */
  public long submissions() {
    return submissions;
  }

  /**
   * Refuses everything from now on. Tells whether all files that it had opened are being closed.
   */
  public boolean stop() {
    stopped = true;
    retriedAt = 0;
    round++;
    submitAll();
    return opens.close(true);
  }
}
