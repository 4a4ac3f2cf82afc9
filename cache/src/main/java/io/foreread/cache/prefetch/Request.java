package io.foreread.cache.prefetch;

import io.foreread.cache.base.NameUse;
import io.foreread.cache.file.FileVersion;
import io.foreread.cache.file.Volume;
import org.jspecify.annotations.Nullable;

/**
 * The first part of a candidate that is not cached, as much as one request takes, from its pricing
 * to its end.
 */
public final class Request implements Comparable<Request> {
  public final Candidate candidate;
  final PrefetchSource source;
  final Volume volume;

  /** Null for a look-up, a listing or an open. */
  final @Nullable FileVersion version;

  /** The range is empty if the candidate is cached up to its end. */
  public final Destination.Extent extent;

  double price;

  /** The round of planning in which it was priced. */
  long round;

  long submittedAt;
  public long newBytes;

  /** Whether no other prefetch has been in flight on its device together with it. */
  boolean alone;

  /** The sink sets these before it hands the request back. */
  public boolean arrived;

  long endedAt;

  /** Whether its own end was waited for, and not only that of a later request. */
  boolean timed = true;

  Request(
      Candidate candidate,
      PrefetchSource source,
      Volume volume,
      @Nullable FileVersion version,
      Destination.Extent extent) {
    this.candidate = candidate;
    this.source = source;
    this.volume = volume;
    this.version = version;
    this.extent = extent;
  }

  /** Whether it is the open of a file whose bytes are wanted. */
  boolean isOpen() {
    return version == null && candidate.use == NameUse.OPEN;
  }

  public long bytes() {
    return extent.to() - extent.from();
  }

  /** Whether it was for bytes that are still wanted, and they have not come. */
  public boolean hasFailed() {
    return !arrived
        && version != null
        && !version.dropped
        && extent.to() <= version.attributes.size()
        && version.file.isOpenForReading();
  }

  public long nanos() {
    return endedAt - submittedAt;
  }

  /** The highest price comes first, and of equal ones the older source. */
  @Override
  public int compareTo(Request other) {
    return price != other.price
        ? Double.compare(other.price, price)
        : Long.compare(source.serial, other.source.serial);
  }
}
