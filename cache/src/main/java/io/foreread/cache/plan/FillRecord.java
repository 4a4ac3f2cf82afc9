package io.foreread.cache.plan;

import static java.util.Objects.requireNonNull;

import com.google.errorprone.annotations.concurrent.GuardedBy;
import io.foreread.cache.file.FileVersion;
import io.foreread.cache.file.Volume;
import io.foreread.disks.queue.Scheduler;
import io.foreread.predictor.table.Verdicts;
import io.foreread.predictor.table.Verdicts.Topic;
import java.util.LinkedHashMap;
import java.util.Map;

/**
 * Whether fills have paid, for each file and for each folder. A file whose fill paid well is filled
 * at its first stall next time. In a folder whose fills went unread, the next must earn more first.
 */
final class FillRecord {
  /**
   * The table foresees nine tenths of a second run too, so a fill must pay this well to be trusted.
   */
  private static final int PAID_WELL = 10;

  /** A fill that is over this soon can do little harm, and need only pay this well. */
  private static final double SHORT_NANOS = 2e9;

  private static final int PAID_WELL_IF_SHORT = 3;

  /** Each loss in a row multiplies the waiting that a fill needs by four, up to this many times. */
  private static final int MAX_LOSSES = 3;

  /** Fills that may yet pay. The oldest is judged as it stands. */
  private static final int MAX_PENDING = 256;

  private static final class Pending {
    final FileVersion version;
    double cost;
    double wholeCost;
    boolean judged;
    boolean paid;

    Pending(FileVersion version) {
      this.version = version;
    }
  }

  private final Verdicts verdicts;
  private final Scheduler scheduler;

  @GuardedBy("this")
  private final Map<FileVersion, Pending> pending = new LinkedHashMap<>();

  FillRecord(Verdicts verdicts, Scheduler scheduler) {
    this.verdicts = verdicts;
    this.scheduler = scheduler;
  }

  boolean paidWell(FileVersion version) {
    return verdicts.number(Topic.FILE_FILL, version.path) > 0;
  }

  /** Whether the last run's word still holds for a fill that turns out to take this long. */
  boolean stillTrusts(FileVersion version, double nanos) {
    return nanos < SHORT_NANOS || verdicts.number(Topic.FILE_FILL, version.path) != 1;
  }

  /** What a byte took in the mount's last fill, which spares a narrow link another trial. */
  double nanosPerByte(Volume volume) {
    return Math.max(Link.LEAST_NANOS_PER_BYTE, verdicts.number(Topic.BANDWIDTH, volume.name));
  }

  void measured(Volume volume, double nanosPerByte) {
    // A link that is nearly as fast as any may only have been short of a processor.
    verdicts.put(
        Topic.BANDWIDTH,
        volume.name,
        nanosPerByte < 4 * Link.LEAST_NANOS_PER_BYTE ? 0 : (int) nanosPerByte,
        scheduler.wallNanos());
  }

  /** By what factor a file must have outrun its rent. */
  int cautionFor(FileVersion version) {
    review(false);
    return 1
        << (2
            * Math.max(
                0, Math.min(MAX_LOSSES, verdicts.number(Topic.FOLDER_FILL, folderOf(version)))));
  }

  /** Says what a fill has cost so far, and would in all. */
  synchronized void spent(FileVersion version, double nanos, double whole) {
    pending.putIfAbsent(version, new Pending(version));
    requireNonNull(pending.get(version)).cost = nanos;
    requireNonNull(pending.get(version)).wholeCost = whole;
  }

  /**
   * Judges the fills whose files have been closed or changed, or all. A later gain overturns a
   * loss.
   */
  synchronized void review(boolean all) {
    for (var each = pending.values().iterator(); each.hasNext(); ) {
      Pending fill = each.next();
      FileVersion version = fill.version;
      double gain = (double) version.notes.fillSaved / Math.max(1, fill.cost);
      boolean over = all || version.dropped || pending.size() > MAX_PENDING;
      boolean idle = over || !version.file.isOpenForReading();
      // A sampler sees only a part of the gain.
      int ifShort = version.file.readByKernel ? 1 : PAID_WELL_IF_SHORT;
      boolean well =
          gain >= (fill.wholeCost < SHORT_NANOS ? ifShort : PAID_WELL)
              && (idle || !version.notes.filling);
      if (well || (idle && (!fill.judged || (gain >= 1 && !fill.paid)))) {
        fill.judged = true;
        fill.paid = gain >= 1;
        int losses =
            fill.paid
                ? 0
                : Math.min(MAX_LOSSES, verdicts.number(Topic.FOLDER_FILL, folderOf(version)) + 1);
        verdicts.put(Topic.FOLDER_FILL, folderOf(version), losses, scheduler.wallNanos());
        verdicts.put(
            Topic.FILE_FILL,
            version.path,
            !well ? 0 : gain < PAID_WELL ? 1 : 2,
            scheduler.wallNanos());
      }
      if (well || over) {
        each.remove();
      }
    }
  }

  private static String folderOf(FileVersion version) {
    return version.path.substring(0, version.path.lastIndexOf('/') + 1);
  }
}
