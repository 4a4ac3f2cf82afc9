package io.foreread.cache;

import io.foreread.disks.queue.Request;
import io.foreread.predictor.forecast.Forecast;

/** Prefetches from a file that the program has not read yet, opening it if need be. */
final class OpenAhead extends Request {
  private static final int MAX_BLOCKS = 64;

  private final String path;
  private final OwnFiles ownFiles;
  private final Tiers tiers;
  private final Forecast forecast;
  private final double dueInTicks;
  private final long distance;
  private final double worth;
  private final long[] blocks = new long[MAX_BLOCKS];
  private final long[] positions = new long[MAX_BLOCKS];
  private int count;
  private boolean opened;
  private long fileBlocks = -1;

  OpenAhead(
      String path, Volume volume, Forecast forecast, double worth, OwnFiles ownFiles, Tiers tiers) {
    super(volume.opens);
    this.path = path;
    this.ownFiles = ownFiles;
    this.tiers = tiers;
    this.forecast = forecast;
    this.distance = forecast.distance();
    this.dueInTicks = (distance + 1) * forecast.interval();
    this.worth = worth;
  }

  int coalescedWith(long block) {
    return block == blocks[count - 1] + 1 ? count : 0;
  }

  boolean add(long block, Forecast from) {
    if (count == MAX_BLOCKS) {
      return false;
    }
    blocks[count] = block;
    positions[count++] = from.position();
    return true;
  }

  void submit() {
    device().prefetch(this, dueInTicks, false);
  }

  @Override
  public void transfer() {
    opened = ownFiles.visit(path, this);
  }

  /** Fetches the blocks through a descriptor that stays open meanwhile. */
  void fetchThrough(OpenFile reader) {
    reader.file.presumeSlow();
    FileVersion version =
        reader.reasonToBypass() == null ? reader.file.freshness.current(reader) : null;
    if (version == null) {
      return;
    }
    fileBlocks = version.blocks(tiers.blockSize());
    var batch = new FetchBatch(tiers, Cause.of(forecast.source()));
    for (int at = 0; at < count; at++) {
      if (blocks[at] < fileBlocks && tiers.ram().index.peek(version, blocks[at]) == null) {
        batch.locate(version, blocks[at], false);
        Frame frame = batch.add(version, blocks[at], worth, distance, null);
        if (frame != null) {
          frame.expect(forecast, positions[at], false);
        }
      }
    }
    OriginFetch own = batch.demand();
    if (own != null) {
      own.runThrough(reader);
    }
    for (Fetch fetch : batch.fetches()) {
      if (fetch instanceof OriginFetch) {
        fetch.awaitFor(reader);
      }
    }
    if (own != null) {
      // A read outdates the client's cached attributes. Asking now saves the program that round
      // trip.
      reader.descriptor.hasStamp(version.stamp);
    }
  }

  @Override
  protected void complete() {
    ownFiles.finished(path, fileBlocks);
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
