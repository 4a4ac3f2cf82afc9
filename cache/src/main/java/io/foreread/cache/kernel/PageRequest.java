package io.foreread.cache.kernel;

import io.foreread.cache.base.Cause;
import io.foreread.cache.base.Counters;
import io.foreread.cache.base.Tuning;
import io.foreread.cache.file.Descriptor;
import io.foreread.cache.file.FileVersion;
import io.foreread.cache.file.Lender;
import io.foreread.cache.file.SlownessDetector;
import io.foreread.cache.file.Volume;
import io.foreread.cache.plan.Completion;
import io.foreread.disks.queue.Gauge;
import io.foreread.disks.queue.Request;
import io.foreread.disks.queue.Scheduler;
import io.foreread.disks.queue.Signal;
import io.foreread.predictor.forecast.BlockKey;
import io.foreread.predictor.forecast.Forecast;
import java.io.IOException;
import java.nio.ByteBuffer;
import org.jspecify.annotations.Nullable;

/**
 * Asks the kernel for one range of a file, and waits for it. The wait is what lets the device's
 * queue pace the requests and measure them.
 */
final class PageRequest extends Request {
  /**
   * To wait for a mapped page is to touch it, which hides the program's touch. So only one request
   * in this many does.
   */
  private static final int TOUCHING_EVERY = 8;

  /** What all requests share. {@code sink} takes a byte that nobody looks at. */
  record Tools(KnownPages known, Counters counters, Scheduler scheduler, ByteBuffer sink) {}

  final FileVersion version;
  final Cause cause;
  private final @Nullable Forecast forecast;
  private final double ticks;
  private final boolean certain;
  private final boolean contiguous;
  private final Tools tools;

  private final Signal done = new Signal();

  long from;
  long to;
  private long newBytes;

  /** What proved to be cached already. If it counted, the link would look quicker than it is. */
  private long foundBytes;

  private long lastPosition;
  private boolean asked;
  private boolean timed;
  private boolean arrived;
  private Completion completion = Completion.IGNORED;

  PageRequest(
      FileVersion version,
      long from,
      Cause cause,
      @Nullable Forecast forecast,
      double ticks,
      Tools tools) {
    super(version.file.volume.device);
    this.version = version;
    this.from = from;
    this.to = from;
    this.cause = cause;
    this.forecast = forecast;
    this.ticks = ticks;
    this.tools = tools;
    this.certain = forecast == null || forecast.probability() > Forecast.CERTAIN;
    this.contiguous = forecast != null && forecast.isContiguous();
  }

  boolean adjoins(FileVersion other, long start, long end) {
    return version == other && start <= to && end >= from;
  }

  /** Grows by a range that adjoins it. */
  void add(long start, long end) {
    from = Math.min(from, start);
    to = Math.max(to, end);
    newBytes += tools.known.ask(version, start, end, cause);
    lastPosition = forecast == null ? 0 : forecast.position();
  }

  void tellOfEnd(Completion listener) {
    completion = listener;
    listener.began();
  }

  void prefetch() {
    device().prefetch(this, ticks, certain);
  }

  @Override
  public void transfer() {
    Lender lender = version.dropped ? null : version.file.borrowToAsk();
    if (lender != null) {
      // If the descriptor is closed meanwhile, another file may get a needless read, and no more.
      try {
        fetchThrough(lender.descriptor);
      } finally {
        lender.giveBack();
      }
    }
  }

  void fetchThrough(Descriptor through) {
    Volume volume = version.file.volume;
    if (tools.known.send(version, from, to) == 0) {
      arrived = true;
      return;
    }
    long began = tools.scheduler.nanoTime();
    try {
      asked = through.asksAtOnce() ? askAndWait(through) : askInTurn(through);
      // Asking reports no error, so whoever counts the bytes needs a read as proof.
      arrived =
          asked
              && (completion == Completion.IGNORED
                  || through.asksAtOnce()
                  || through.read(tools.sink.slice(), to - 1) > 0);
    } catch (IOException programWillMeetIt) {
      asked = false;
    }
    if (!asked) {
      if (version.file.isWatched()) {
        version.file.fetchFailed();
      }
      return;
    }
    version.file.fetchSucceeded();
    tools.counters.originBytes.add(cause, newBytes);
    tools.counters.originRequests.add(
        cause, (to - from + volume.readAheadBytes - 1) / volume.readAheadBytes);
    long nanos = tools.scheduler.nanoTime() - began;
    if (timed) {
      version.file.observeOrigin(nanos, newBytes, volume.device.running() - 1);
    }
    if (isGuess() && volume.runsWaitAt(began)) {
      // By how much a run is delayed cannot be measured, so it is taken to be this request's turn.
      volume.guesses.charge(
          (double) nanos / (volume.device.running() + volume.waiting.threads() - 1));
    }
  }

  private boolean askAndWait(Descriptor through) throws IOException {
    if (!through.askFor(from, to - from)) {
      return false;
    }
    timed = !through.leavesTraces() || BlockKey.mix(version.seed + from) % TOUCHING_EVERY == 0;
    if (timed) {
      through.read(tools.sink.slice(), to - 1);
    } else {
      tools.scheduler.await(new Signal(), (long) device().gauge().nanosUnderLoad(to - from));
    }
    return true;
  }

  /**
   * The kernel stops at a first page that it has already, which shows in that nothing is waited
   * for. Just ahead of a scan that page may be on its way, so there each one is asked for.
   */
  private boolean askInTurn(Descriptor through) throws IOException {
    int most = version.file.volume.readAheadBytes;
    boolean amidReadAhead =
        !isGuess()
            && from > 0
            && (tools.known.look(version, Math.max(0, from - 2L * most), from)
                    & KnownPages.SOME_READ)
                != 0;
    long step =
        Math.max(KnownPages.PAGE, (to - from) / (amidReadAhead ? 32 : 8) & -KnownPages.PAGE);
    // A call that was only slow to return must not pass for one that has made the request.
    long leastWait = (long) device().gauge().leastNanos() / 4;
    timed = true;
    long perhapsRequestedTo = from;
    for (long at = from; at < to; ) {
      long began = tools.scheduler.nanoTime();
      if (!through.askFor(at, Math.min(most, to - at))) {
        return false;
      }
      long nanos = tools.scheduler.nanoTime() - began;
      boolean requested = !amidReadAhead && Gauge.stallOf(nanos, 0) > leastWait;
      if (requested || SlownessDetector.isStall(nanos, 1)) {
        perhapsRequestedTo = at + most;
      } else if (!amidReadAhead && at >= perhapsRequestedTo) {
        foundBytes += Math.min(step, to - at);
      }
      at += requested ? most : step;
    }
    return true;
  }

  private boolean isGuess() {
    return cause == Cause.TABLE || cause == Cause.FILL;
  }

  @Override
  protected void complete() {
    if (!asked) {
      tools.known.unask(version, from, to);
    }
    done.raise();
    completion.ended(arrived ? to - from : 0, arrived ? 0 : to - from);
  }

  /** Waits for a worker to make it. */
  void await() {
    tools.scheduler.await(done, Tuning.OFFER_PATIENCE_NANOS);
  }

  /**
   * A long read is reported before it is made, so a run's requests may be needed though it has
   * passed them.
   */
  @Override
  protected boolean isWanted() {
    return forecast == null || contiguous || !forecast.hasPassed(lastPosition);
  }

  @Override
  protected int bytes() {
    return (int) (to - from);
  }

  @Override
  protected int bytesRead() {
    return asked ? (int) Math.max(0, newBytes - foundBytes) : 0;
  }

  @Override
  protected boolean wasTimed() {
    return timed;
  }

  @Override
  protected int file() {
    return (int) version.seed;
  }

  @Override
  protected long offset() {
    return from;
  }
}
