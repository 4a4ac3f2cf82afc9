package io.foreread.cache.plan;

import io.foreread.cache.base.Cause;
import io.foreread.cache.base.Tuning;
import io.foreread.cache.file.FileVersion;
import io.foreread.cache.file.Volume;
import io.foreread.disks.queue.Gauge;
import io.foreread.predictor.table.HotPages;

/**
 * A long sequential run through a watched file. It is led by as much as its pace needs, if the
 * kernel's own read-ahead is too little for that, and no further than runs like it have gone. Racy:
 * the threads that read it write its place, and a lost update costs one request.
 */
public final class Scan extends Offer {
  private final Scans scans;
  private final long start;

  /** Where the latest read began and ended. */
  private volatile long reading;

  private volatile long position;

  /** In bytes a nanosecond, and the place and time from which it is being measured. */
  private double pace;

  private long markedPosition;
  private long markedAt;

  /** The lead that just keeps the program from waiting, and the most that is wanted. */
  private volatile double neededLead;

  private volatile long mostLead;

  volatile long movedAt;

  /** Its length as {@link Scans} has counted it. */
  long countedLength;

  Scan(Scans scans, FileVersion version, long start, long position, long now) {
    super(version);
    this.scans = scans;
    this.start = start;
    this.reading = position;
    this.position = position;
    this.markedPosition = position;
    this.markedAt = now;
    this.movedAt = now;
  }

  /** Whether a read goes on with it. Threads that share a scan may be a little out of order. */
  boolean goesOnAt(FileVersion other, long from) {
    return version == other
        && from >= reading - Tuning.USUAL_READ_AHEAD
        && from <= position + Tuning.USUAL_READ_AHEAD;
  }

  long length() {
    return position - start;
  }

  boolean hasReachedTheEnd() {
    return position >= version.size;
  }

  /** Its first reads may have gone unseen, before the file had proved slow. */
  boolean coversItsFile() {
    return start < Math.max(Tuning.SCAN_BYTES, version.size / 4) && hasReachedTheEnd();
  }

  /** How long it may pause before it is taken to have ended. */
  long patienceNanos() {
    return pace == 0
        ? Tuning.OFFER_PATIENCE_NANOS
        : (long)
            Math.min(
                Tuning.OFFER_PATIENCE_NANOS,
                8 * (double) Math.max(mostLead, Tuning.SCAN_BYTES) / pace);
  }

  /** How far it has been fetched. A sampler may next see it there. */
  public long fetchedTo() {
    return next;
  }

  /** Takes in a read that is about to be made, and tells whether it is time to fetch more. */
  boolean moved(long from, long to, boolean sampled, long now) {
    Volume volume = version.file.volume;
    if (from - markedPosition >= Math.max(Tuning.SCAN_BYTES, mostLead / 2) && now > markedAt) {
      double latest = (double) (from - markedPosition) / (double) (now - markedAt);
      pace = Math.max(latest, (pace + latest) / 2);
      markedPosition = from;
      markedAt = now;
    }
    reading = from;
    position = Math.max(position, to);
    movedAt = now;
    if (volume.traits.wantsOrder()) {
      mostLead = Tuning.leadInOrder(length());
      neededLead = (double) mostLead;
    } else if (sampled) {
      mostLead = Math.min(Tuning.MAX_SAMPLED_LEAD, length());
      neededLead = (double) mostLead;
    } else {
      neededLead =
          // A pace that queues have set is no reason for a longer lead.
          pace
              * (volume.device.gauge().leastNanos()
                  + volume.costOf(volume.readAheadBytes)
                  + Tuning.LATENESS_NANOS);
      long lead = (long) (Tuning.LEAD_MARGIN * neededLead);
      mostLead = lead > 2L * volume.readAheadBytes ? lead : 0;
    }
    boolean leftToClient = volume.traits.wantsOrder() && mostLead == 0;
    return !leftToClient
        && limit() - firstWanted()
            >= Math.max(1, Math.min(mostLead / 4, version.size - firstWanted()));
  }

  /** The kernel fetches a read itself, or the first part of a long one. */
  private long firstWanted() {
    long own = Math.min(position, reading + version.file.volume.readAheadBytes);
    return Math.max(next, (own + HotPages.PAGE - 1) & -HotPages.PAGE);
  }

  /** Where the last whole request within the lead ends. */
  private long limit() {
    long size = version.file.volume.readAheadBytes;
    long from = firstWanted();
    return position + mostLead >= version.size
        ? version.size
        : from + (position + mostLead - from) / size * size;
  }

  @Override
  Cause cause() {
    return Cause.STREAM;
  }

  @Override
  double gain(long now) {
    Volume volume = version.file.volume;
    next = firstWanted();
    end = limit();
    if (next >= end) {
      return 0;
    }
    long lead = Math.max(0, next - position);
    if (lead > 0
        && pace > 0
        && !volume.traits.wantsOrder()
        && (double) (now - movedAt)
            > volume.device.gauge().nanosUnderLoad(volume.readAheadBytes)
                + (double) (next - reading) / pace) {
      // It has stopped, or it would have ended its latest read, and read all that it has, by now.
      return 0;
    }
    // A pool needs a lead of many times the length, which no run could be trusted to go.
    double chance =
        lead == 0
            ? 1
            : scans.chanceOf(
                length(), volume.traits.wantsOrder() ? Math.min(lead, length() / 2) : lead);
    // The kernel would have two such requests under way. What is beyond the need only guards
    // against delays.
    double need = lead == 0 ? 1 : Math.min(1, neededLead / (double) lead);
    double saving =
        need
            * need
            * spareShare(volume)
            * volume.device.gauge().nanosAlone(volume.readAheadBytes)
            / 2;
    return Price.gain(
        chance,
        saving,
        volume.traits.wantsOrder() ? saving : Price.wasteOf(volume, volume.readAheadBytes));
  }

  /** The share of the link that the kernel's read-ahead for all scans would leave idle. */
  private double spareShare(Volume volume) {
    Gauge gauge = volume.device.gauge();
    double transfer = gauge.seenNanosPerByte() * volume.readAheadBytes;
    double busy =
        Math.min(gauge.readers(), scans.size()) * 2 * transfer / (gauge.leastNanos() + transfer);
    return Math.max(Tuning.LEAST_SPARE, 1 - busy);
  }

  @Override
  boolean isAllowed(long now) {
    return version.file.volume.scans.allows(now);
  }

  @Override
  boolean isOver() {
    return next >= limit();
  }

  @Override
  long requestBytes() {
    return version.file.volume.readAheadBytes;
  }

  @Override
  void sent(long bytes, long now) {
    Volume volume = version.file.volume;

    volume.scannedAt = now | 1;
    if (!volume.traits.wantsOrder() && volume.device.gauge().isFull()) {
      // A full device has nothing to gain, so this was only a trial.
      volume.scans.charge(volume.costOf(bytes));
    }
  }
}
