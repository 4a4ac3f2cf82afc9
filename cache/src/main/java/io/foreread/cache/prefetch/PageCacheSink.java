package io.foreread.cache.prefetch;

import static java.util.Objects.requireNonNull;

import io.foreread.cache.file.FileHandle;
import io.foreread.cache.file.FileVersion;
import io.foreread.cache.file.PrefetchedRanges;
import io.foreread.disks.device.JobExecutor;
import io.foreread.disks.device.SingleJob;
import java.util.ArrayList;
import java.util.List;
import java.util.Queue;
import java.util.concurrent.ConcurrentLinkedQueue;
import java.util.function.Consumer;

/**
 * Has the kernel read one mount's requests into its page cache, with no thread for each. One job
 * submits them with {@code posix_fadvise}, which returns before the pages come. Nothing says when
 * they have, so a second job goes through the requests in order and reads a byte of each. It waits
 * for every eighth first, and so seldom sleeps for the others.
 */
final class PageCacheSink {
  private static final int MOST_PER_WAIT = 8;

  /**
   * A request keeps its descriptor open, and a lock on its file waiting, until its pages have come.
   */
  private record Sent(Request request, FileHandle handle, PrefetchedRanges.Period period) {}

  /** The budget bounds both. */
  private final Queue<Request> unsent = new ConcurrentLinkedQueue<>();

  private final Queue<Sent> sent = new ConcurrentLinkedQueue<>();
  private final JobExecutor executor;
  private final Consumer<Request> done;
  private final Submitter submitter;
  private final Waiter waiter;

  PageCacheSink(JobExecutor executor, Consumer<Request> done) {
    this.executor = executor;
    this.done = done;
    this.submitter = new Submitter();
    this.waiter = new Waiter();
  }

  void submit(Request request) {
    unsent.add(request);
  }

  /** Starts on what has been submitted, and tells whether anything has found no worker. */
  boolean flush() {
    waiter.startIfDue();
    submitter.startIfDue();
    return (!unsent.isEmpty() && !submitter.isRunning())
        || (!sent.isEmpty() && !waiter.isRunning());
  }

  private final class Submitter extends SingleJob {
    Submitter() {
      super(executor);
    }

    @Override
    protected boolean isDue() {
      return !unsent.isEmpty();
    }

    @Override
    public void transfer() {
      for (Request request; (request = unsent.poll()) != null; ) {
        FileVersion version = requireNonNull(request.version);
        FileHandle handle = version.dropped ? null : version.file.acquireHandle(true);
        if (handle == null) {
          done.accept(request);
          continue;
        }
        var entry =
            new Sent(
                request, handle, version.file.beginRead(request.extent.from(), request.bytes()));
        request.arrived = true;
        // One call fetches at most one window of the kernel's read-ahead.
        for (long at = request.extent.from(), step = request.volume.readAheadBytes;
            at < request.extent.to();
            at += step) {
          request.arrived &=
              handle.descriptor.willNeed(at, Math.min(step, request.extent.to() - at));
        }
        sent.add(entry);
        waiter.startIfDue();
        if (!waiter.isRunning() && waiter.restarts()) {
          // No other worker is to be had, and the program's close or lock may be waiting.
          waiter.transfer();
          waiter.finish();
        }
      }
    }
  }

  private final class Waiter extends SingleJob {
    private final List<Sent> batch = new ArrayList<>();

    Waiter() {
      super(executor);
    }

    @Override
    protected boolean isDue() {
      return !sent.isEmpty();
    }

    @Override
    public void transfer() {
      // Three quarters stay in flight meanwhile. A request that had the device to itself measures
      // the latency.
      int most = Math.min(MOST_PER_WAIT, sent.size() / 4);
      for (Sent next;
          (batch.isEmpty() || (batch.size() < most && !batch.get(0).request.alone))
              && (next = sent.poll()) != null; ) {
        batch.add(next);
      }
      for (int at = batch.size() - 1; at >= 0; at--) {
        Sent each = batch.get(at);
        each.request.timed = at == batch.size() - 1;
        // To wait for a mapped page is to touch it, which hides the program's touch from the
        // sampler.
        if (each.request.arrived
            && (each.request.timed || !each.handle.descriptor.leavesTraces())) {
          each.request.arrived =
              each.handle.file.timeByteAt(each.handle.descriptor, each.request.extent.to() - 1)
                  >= 0;
        }
      }
    }

    @Override
    protected void finished() {
      for (Sent each : batch) {
        each.handle.file.endRead(each.period);
        each.handle.release();

        done.accept(each.request);
      }
      batch.clear();
    }
  }
}
