package io.foreread.cache.source;

import io.foreread.cache.base.Cause;
import io.foreread.cache.base.Route;
import io.foreread.cache.file.FileVersion;
import io.foreread.cache.file.Volume;
import io.foreread.cache.prefetch.Candidate;
import io.foreread.cache.prefetch.Destination;
import io.foreread.cache.prefetch.PrefetchQueue;
import io.foreread.cache.prefetch.PrefetchSource;
import io.foreread.cache.prefetch.Price;
import io.foreread.cache.prefetch.Request;
import io.foreread.disks.device.DeviceModel;
import io.foreread.predictor.forecast.BlockKey;
import io.foreread.predictor.table.StoredMeasurements;
import io.foreread.predictor.table.SuccessorTable;
import java.util.ArrayList;
import java.util.List;
import org.jspecify.annotations.Nullable;

/**
 * Fills the ranges that keep stalling. A miss costs as much as a megabyte or so of transfer, so
 * such a range is cheaper to fetch than to wait for: the rent-or-buy rule. Misses are counted for
 * aligned ranges from a quarter of a mebibyte up to a whole file, so a small hot file is fetched
 * whole, and a hot part of a huge one alone.
 *
 * <p>Each fill is judged afterwards by the stall that it has spared. After one that did not pay, a
 * mount's ranges must stall for longer before they are filled, in later runs too.
 *
 * <p>Only the planning thread calls it.
 */
public final class HotRanges {
  /**
   * The counts are a table in which the coldest of a set makes way. Far fewer ranges stall between
   * two misses of a hot one.
   */
  private static final int SLOTS = 1 << 15;

  private static final int WAYS = 4;
  private static final int MAX_FILLS = 256;

  /**
   * A fill has paid once it has spared this many times its cost. One that breaks even still costs
   * bytes and processor time.
   */
  private static final int PAYBACK = 2;

  /**
   * A fill goes on until its cost has risen this many times, or a busy moment of the host could end
   * it.
   */
  private static final double PERSISTENCE = 1.5;

  /** A fill of this cost has its full say about the mount; a cheaper one has less. */
  private static final double TELLING_NANOS = 50e6;

  private final PrefetchQueue queue;
  private final SuccessorTable table;
  private final long[] keys = new long[SLOTS];
  private final float[] misses = new float[SLOTS];
  private final float[] waited = new float[SLOTS];
  private final int[] epochs = new int[SLOTS];

  /** The fills that are under way or have yet to be judged. */
  private final List<Fill> fills = new ArrayList<>();

  /** Counts are halved each time that it passes a whole number. */
  private double epoch;

  public HotRanges(PrefetchQueue queue, SuccessorTable table) {
    this.queue = queue;
    this.table = table;
  }

  /**
   * Takes in a scattered read that has waited, and offers the largest range around it that is now
   * worth filling.
   */
  public void missed(FileVersion version, long position, double nanos) {
    if (version.file.isBeingChanged()) {
      return;
    }
    DeviceModel device = version.file.volume.device;
    Destination destination = queue.destinationOf(version);
    long capacity = destination.capacityFor(version, Cause.FILL);
    // Counts fade after waiting that would have paid for all the room many times.
    epoch += nanos / (16 * device.serviceNanos(capacity));
    for (Fill fill : fills) {
      if (fill.isQueued() && fill.holds(version, position)) {
        fill.promise += nanos;
        return;
      }
    }
    double trust = Math.pow(2, -cautionOf(version.file.volume));
    Fill best = null;
    for (long size = 2L * DeviceModel.USUAL_REQUEST_BYTES;
        size < 4 * Math.max(DeviceModel.USUAL_REQUEST_BYTES, version.size)
            && Math.min(size, version.size) <= capacity;
        size *= 4) {
      long from = position & -size;
      long bytes = Math.min(size, version.size - from);
      int slot = slotOf(version, from, size);
      float count = ++misses[slot];
      waited[slot] += (float) nanos;
      // As many misses again are expected, less those that chance alone explains.
      double promise = trust * (count - Math.sqrt(count) - 1) / count * waited[slot];
      if (bytes > 0 && promise >= Price.ofFilling(bytes, device, version.key != null)) {
        if (promise < PAYBACK * destination.evictionNanos(version, bytes)) {
          // A larger range must not seem hot for the sake of this part.
          break;
        }
        best = new Fill(version, from, from + bytes, slot, promise);
      }
    }
    if (best != null && fills.size() < MAX_FILLS) {
      misses[best.slot] = 0;
      waited[best.slot] = 0;
      fills.add(best);

      // It may delay the program by a part of what it is expected to spare.
      queue.delayed(version.file.volume, -best.promise / 8);
      queue.offer(best);
    }
  }

  /** Takes in the first read of filled bytes, and the stall that it was spared. */
  public void used(FileVersion version, long position, long nanos) {
    for (Fill fill : fills) {
      if (fill.holds(version, position)) {
        fill.spared += (double) nanos;
        fill.usedAt = version.file.volume.waiting.nanos();
      }
    }
  }

  /**
   * Judges the fills of which it is known by now whether they pay; with {@code all}, those that
   * have ended.
   */
  public void judge(boolean all) {
    boolean crowded = fills.size() > MAX_FILLS / 2;
    fills.removeIf(fill -> !fill.isQueued() && fill.judge(all || (crowded && fill.verdict != 0)));
  }

  /** The logarithm of the factor by which a mount's ranges must stall longer than the rule asks. */
  private double cautionOf(Volume volume) {
    return table.measurements().number(StoredMeasurements.Topic.FILL_CAUTION, volume.name) / 100.0;
  }

  private final class Fill extends PrefetchSource {
    private final FileVersion version;
    private final long from;
    private final long to;
    final int slot;
    private long position;
    private long fetchedBytes;

    /** What it has added to the mount's caution. */
    private double verdict;

    /** The stall that all of it is expected to spare, and that it has spared. */
    double promise;

    double spared;

    /** How long the program had waited for the mount when it last read from this range. */
    long usedAt;

    Fill(FileVersion version, long from, long to, int slot, double promise) {
      this.version = version;
      this.from = from;
      this.position = from;
      this.to = to;
      this.slot = slot;
      this.promise = promise;
    }

    boolean holds(FileVersion other, long at) {
      return version == other && at >= from && at < to;
    }

    @Override
    protected @Nullable Candidate peek() {
      DeviceModel device = version.file.volume.device;
      double worth = promise / Price.ofFilling(to - from, device, version.key != null);
      double stall = PERSISTENCE * worth * Price.ofFilling(to - position, device, false);
      return position >= to || version.dropped
          ? null
          : new Candidate(version.path, position, to, Cause.FILL, 1, stall / device.latency());
    }

    @Override
    protected void advance(Candidate candidate, long reached) {
      // The candidate ends early if the file has shrunk.
      position = reached < candidate.to ? reached : to;
      usedAt = version.file.volume.waiting.nanos();
    }

    @Override
    protected boolean waits() {
      return true;
    }

    @Override
    protected void completed(Request request) {
      fetchedBytes += request.bytes();
      if (version.file.kernelRoute == Route.NATIVE && request.arrived) {
        // Native reads show only while they wait, so these never will. The next run is told here.
        version.file.attribute(Cause.FILL, 1);
        table.hotPages().presume(version.path, request.extent.from(), request.extent.to());
      }
    }

    /** Tells whether the verdict is final. Until then, a fill that seems wasted may yet pay. */
    boolean judge(boolean finalCall) {
      if (fetchedBytes == 0 || version.file.kernelRoute == Route.NATIVE) {
        return true;
      }
      Volume volume = version.file.volume;
      double cost = volume.device.serviceNanos(fetchedBytes);
      double repaid = spared / (PAYBACK * cost);
      double idle = (double) (volume.waiting.nanos() - usedAt);
      boolean isFinal = repaid >= 2 || finalCall || !version.file.isOpenForReading();
      if (repaid >= 2) {
        // The next run then restores all of it, and not only the pages that this run has read.
        table.hotPages().presume(version.path, from, position);
      }
      if (isFinal || verdict != 0 || idle > 2 * PAYBACK * cost + 32 * volume.device.latency()) {
        double caution = cautionOf(volume) - verdict;
        verdict = (2 - 3 * Math.min(1, repaid)) * Math.min(1, cost / TELLING_NANOS);
        int hundredths = (int) Math.round(100 * Math.max(-1, Math.min(6, caution + verdict)));
        table.measurements().put(StoredMeasurements.Topic.FILL_CAUTION, volume.name, hundredths);
      }
      return isFinal;
    }
  }

  private int slotOf(FileVersion version, long from, long size) {
    long key = BlockKey.mix(version.seed + from + size / 2) | 1;
    int first = (int) (key >>> 32) & (SLOTS - WAYS);
    int coldest = first;
    for (int slot = first; slot < first + WAYS; slot++) {
      int age = (int) epoch - epochs[slot];
      if (age > 0) {
        misses[slot] = Math.scalb(misses[slot], -age);
        waited[slot] = Math.scalb(waited[slot], -age);
        epochs[slot] += age;
      }
      if (keys[slot] == key) {
        return slot;
      }
      coldest = misses[slot] < misses[coldest] ? slot : coldest;
    }
    keys[coldest] = key;
    misses[coldest] = 0;
    waited[coldest] = 0;
    return coldest;
  }
}
