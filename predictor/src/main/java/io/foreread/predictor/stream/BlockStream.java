package io.foreread.predictor.stream;

import io.foreread.predictor.forecast.BlockKey;
import io.foreread.predictor.forecast.Run;
import io.foreread.predictor.forecast.RunLengths;
import io.foreread.predictor.forecast.Source;

/**
 * Reads of one length that advance through a file by a fixed step in bytes. A sequential or a
 * backward run is the case of one block at a time.
 */
public final class BlockStream extends Run {
  private final String path;
  private final RunLengths lengths;
  private final int blockSize;
  private final long start;
  private final long step;
  private final int length;

  /** Positions for each read: the most blocks that one can touch. */
  private final int span;

  /** The run's length when it was found. */
  private final int seen;

  private boolean metPrefetch;
  private long fileBlocks = BlockKey.MAX_BLOCK;

  /** Where the reads to come lie: the first at {@code start}. */
  record Shape(long start, long step, int length) {}

  BlockStream(
      String path,
      Shape shape,
      int blockSize,
      RunLengths lengths,
      int seen,
      long tick,
      double interval) {
    super(tick, interval);
    this.path = path;
    this.lengths = lengths;
    this.blockSize = blockSize;
    this.start = shape.start;
    this.step = shape.step;
    this.length = shape.length;
    this.seen = seen;
    long worstOffset = step % blockSize == 0 ? Math.floorMod(start, blockSize) : blockSize - 1;
    this.span = (int) ((worstOffset + length - 1) / blockSize) + 1;
  }

  @Override
  public boolean isForward() {
    return step == blockSize;
  }

  @Override
  public boolean hasMetPrefetch(boolean now) {
    return metPrefetch |= now;
  }

  @Override
  public boolean isScan() {
    return step == blockSize && consumed() > SCAN_BLOCKS;
  }

  @Override
  public long keyAt(long position) {
    long offset = start + position / span * step;
    long block = Math.min(offset / blockSize + position % span, (offset + length - 1) / blockSize);
    return offset < 0 || block >= fileBlocks ? BlockKey.NONE : BlockKey.of(path.hashCode(), block);
  }

  @Override
  public long start(int blockSize) {
    return Math.max(block() * blockSize, isContiguous() ? 0 : start + position() / span * step);
  }

  @Override
  public long end(int ahead, int blockSize) {
    return Math.min(
        (block() + ahead + 1) * blockSize,
        isContiguous() ? Long.MAX_VALUE : start + (position() + ahead) / span * step + length);
  }

  @Override
  protected double chanceOf(long position) {
    return lengths.survival(seen + consumed() / span, position / span - consumed() / span + 1);
  }

  @Override
  protected void passed(long position, boolean read) {
    if (position % span == 0) {
      lengths.continued(seen + position / span);
    }
  }

  @Override
  protected void recordEnd() {
    lengths.ended(seen + consumed() / span);
  }

  @Override
  public String path() {
    return path;
  }

  @Override
  public void fileEndsAt(long blocks) {
    fileBlocks = Math.min(fileBlocks, blocks);
  }

  @Override
  public Source source() {
    return Source.STREAM;
  }

  @Override
  public boolean isContiguous() {
    return Math.abs(step) <= length;
  }
}
