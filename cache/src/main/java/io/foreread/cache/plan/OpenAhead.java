package io.foreread.cache.plan;

import io.foreread.cache.base.Cause;
import io.foreread.cache.file.FileVersion;
import io.foreread.cache.file.Lender;
import io.foreread.cache.file.OwnFiles;
import io.foreread.cache.file.Volume;
import io.foreread.disks.queue.Request;
import io.foreread.predictor.forecast.Forecast;
import io.foreread.predictor.forecast.Source;
import java.util.function.Consumer;
import java.util.function.Predicate;

/** Prefetches from a file that the program has not read yet, opening it if need be. */
final class OpenAhead extends Request implements Consumer<Lender> {
  /** Enough to get a file's reading under way; once it is open, its forecast goes on from there. */
  private static final int MAX_BLOCKS = 64;

  /** Hears how many blocks a file has turned out to have. */
  interface Lengths {
    void fileEndsAt(String path, long blocks);
  }

  private final Volume volume;
  private final String path;
  private final Forecast forecast;
  private final long distance;
  private final double worth;
  private final OwnFiles ownFiles;
  private final Targets targets;
  private final Lengths lengths;
  private final Predicate<String> mayLookUp;
  private final long[] blocks = new long[MAX_BLOCKS];
  private final long[] positions = new long[MAX_BLOCKS];
  private final int[] parts = new int[MAX_BLOCKS];
  private int count;
  private boolean opened;
  private long fileBlocks = -1;

  /** Takes over a place that was reserved with {@code ownFiles}. */
  OpenAhead(
      Volume volume,
      Forecast forecast,
      double worth,
      OwnFiles ownFiles,
      Targets targets,
      Lengths lengths,
      Predicate<String> mayLookUp) {
    super(volume.opens);
    this.volume = volume;
    this.path = forecast.path();
    this.forecast = forecast;
    this.distance = forecast.distance();
    this.worth = worth;
    this.ownFiles = ownFiles;
    this.targets = targets;
    this.lengths = lengths;
    this.mayLookUp = mayLookUp;
  }

  int coalescedWith(long block) {
    return block == blocks[count - 1] + 1 ? count : 0;
  }

  boolean addCandidate() {
    if (count == MAX_BLOCKS) {
      return false;
    }
    blocks[count] = forecast.block();
    parts[count] = forecast.parts();
    positions[count++] = forecast.position();
    return true;
  }

  void submit() {
    device().prefetch(this, (distance + 1) * forecast.interval(), false);
  }

  @Override
  public void transfer() {
    // A hint is the program's word that the file is there.
    boolean hinted = forecast.source() == Source.HINT;
    opened = (hinted || mayLookUp.test(path)) && ownFiles.visit(volume, path, hinted, this);
  }

  /** Fetches the blocks through a descriptor that stays open meanwhile. */
  @Override
  public void accept(Lender lender) {
    FileVersion version = Targets.versionFor(lender);
    if (version == null) {
      return;
    }
    fileBlocks = version.blocks();
    PrefetchTarget target = targets.of(version.watched);
    PrefetchTarget.Batch batch = target.begin(Cause.of(forecast.source()));
    boolean any = false;
    for (int at = 0; at < count; at++) {
      if (blocks[at] < fileBlocks && target.lacks(version, blocks[at], parts[at])) {
        boolean fromOrigin =
            batch.locate(version, blocks[at], parts[at]) == version.file.volume.device;
        if (batch.add(worth, distance, 0, null)) {
          target.expect(version, blocks[at], forecast, positions[at], false);
          any |= fromOrigin;
        }
      }
    }
    batch.fetchThrough(lender);
    if (any) {
      // A read outdates the client's attributes. Asking now saves the program that round trip.
      lender.descriptor.hasStamp(version.stamp);
    }
  }

  @Override
  protected void complete() {
    ownFiles.release(volume);
    if (fileBlocks >= 0) {
      lengths.fileEndsAt(path, fileBlocks);
    }
  }

  @Override
  protected boolean isWanted() {
    return !forecast.hasPassed(positions[count - 1]);
  }

  @Override
  protected int bytesRead() {
    return opened ? 1 : 0;
  }

  @Override
  protected int file() {
    return path.hashCode();
  }
}
