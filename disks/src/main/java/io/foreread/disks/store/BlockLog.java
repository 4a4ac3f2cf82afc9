package io.foreread.disks.store;

import static java.util.Objects.requireNonNull;

import io.foreread.disks.device.JobExecutor;
import java.io.Closeable;
import java.io.IOException;
import java.nio.ByteBuffer;
import java.util.BitSet;
import org.jspecify.annotations.Nullable;

/**
 * A cache directory's file as a log. Blocks are appended in the order in which they were first
 * read, so the blocks of a chain lie side by side, and the oldest segment is reused when the file
 * may grow no more.
 *
 * <p>Processes share the file by locking the segment that they write. The size bound is the file's
 * length, so it holds for all of them together. Only the directory's writer writes.
 */
final class BlockLog {
  private static final int NONE = -1;

  /** A generation further ahead of the clock than this is damage, and counts as oldest. */
  private static final long CLOCK_SLACK_MICROS = 3_600_000_000L;

  /** Blocks that nobody has read for this long are of no use to anyone. */
  private static final long STALE_MICROS = 24 * 3_600_000_000L;

  private final StoreFile file;
  private final Layout layout;
  private final Segments segments;
  private final OpenedStore store;
  private final JobExecutor executor;
  private final HotBlockMover hotBlocks;
  private final ByteBuffer batch;
  private final int recordBytes;
  private final long[] batchTags;
  private final int[] batchHeats;
  private int batched;
  private @Nullable Held open;

  /** The segment to be reused next. Its hot blocks have moved; the rest can still be read. */
  private @Nullable Held spare;

  private long lastGeneration;

  private record Held(int segment, Closeable lock) {}

  BlockLog(OpenedStore store, ByteBuffer batch, JobExecutor executor) {
    this.file = store.file();
    this.layout = store.layout();
    this.segments = store.segments();
    this.store = store;
    this.executor = executor;
    this.batch = batch;
    this.hotBlocks = new HotBlockMover(store);
    this.recordBytes = Records.bytes(layout.blockSize());
    this.batchTags = new long[batch.capacity() / recordBytes];
    this.batchHeats = new int[batchTags.length];
  }

  /** Adds a block to the batch for the next {@link #flush}, and tells whether it did. */
  boolean append(Storable block) throws IOException {
    long tag = block.name().tag();
    for (int earlier = 0; earlier < batched; earlier++) {
      if (batchTags[earlier] == tag) {
        return false;
      }
    }
    if (room() == 0 && !openSegment()) {
      return false;
    }
    int at = batched * recordBytes;
    int length = block.copyTo(batch.clear(), at + Records.HEADER);
    if (length <= 0) {
      return false;
    }
    Records.seal(batch, at, block.name(), length);
    commit(tag, block.heat(), length);
    return true;
  }

  /** Copies the record in a slot to the end of the log, unless it is no longer sound. */
  void move(int slot, long tag, int heat) throws IOException {
    int at = batched * recordBytes;
    file.read(batch.clear().position(at).limit(at + recordBytes), layout.recordAt(slot));
    int length = Records.check(batch.flip(), at, layout.blockSize());
    if (length > 0 && Records.nameAt(batch, at).tag() == tag) {
      commit(tag, heat, length);
    }
  }

  private void commit(long tag, int heat, int length) throws IOException {
    // What the buffer held before may be another file's, and must not reach the disk unnamed.
    batch.clear();
    int end = (batched + 1) * recordBytes;
    int at = end - layout.blockSize() + length;
    for (; at + Long.BYTES <= end; at += Long.BYTES) {
      batch.putLong(at, 0);
    }
    for (; at < end; at++) {
      batch.put(at, (byte) 0);
    }
    batchTags[batched] = tag;
    batchHeats[batched++] = heat;
    if (batched == batchTags.length || room() == 0) {
      writeBatch();
    }
    if (room() == 0) {
      flush();
    }
  }

  /** Writes what is batched, and lists it where a restart and other processes will find it. */
  void flush() throws IOException {
    if (open != null) {
      writeBatch();
      segments.writeSummary(open.segment);
    }
  }

  private void writeBatch() throws IOException {
    if (batched > 0) {
      int segment = requireNonNull(open).segment;
      file.write(
          batch.clear().limit(batched * recordBytes),
          layout.recordAt(segment * layout.slots() + segments.filled(segment)));
      for (int record = 0; record < batched; record++) {
        segments.add(segment, batchTags[record], batchHeats[record]);
      }
      batched = 0;
    }
  }

  /** The slots left in the segment being written. */
  int room() {
    return open == null ? 0 : layout.slots() - segments.filled(open.segment) - batched;
  }

  /** The blocks that fit without pushing out any that is still of use. */
  long spareSlots() {
    long slots =
        Math.min(
                Math.max(0, store.segmentsBesideCopies() - segments.count()),
                Math.max(0, Space.spare(file)) / layout.segmentBytes())
            * layout.slots();
    long stale = micros() - STALE_MICROS;
    for (int segment = 0; segment < segments.count(); segment++) {
      boolean old = ageOrder(segment) < stale;
      slots += layout.slots() - (old ? segments.hot(segment) : segments.filled(segment));
    }
    // The last segment to be opened makes the oldest one the spare.
    return Math.max(0, slots - layout.slots());
  }

  /** Cuts off what exceeds the size bound, or what the disk needs back to keep its reserve. */
  void shrink() throws IOException {
    int present = layout.segmentsIn(file.size());
    long missing = -Space.spare(file);
    long excess = missing <= 0 ? 0 : (missing + layout.segmentBytes() - 1) / layout.segmentBytes();
    int keep = (int) Math.max(0, Math.min(store.segmentsBesideCopies(), present - excess));
    if (keep >= present) {
      return;
    }
    releaseSegments();
    // Another process may be writing near the end; take what lies beyond it.
    for (; keep < present; keep += Math.max(1, (present - keep) / 2)) {
      try (Closeable lock = file.tryLock(Layout.SEGMENT_LOCKS + keep, Integer.MAX_VALUE, false)) {
        if (lock != null) {
          file.truncate(layout.segmentAt(keep));
          break;
        }
      }
    }
    segments.recount();
  }

  private void releaseSegments() throws IOException {
    flush();
    release(open);
    release(spare);
    open = null;
    spare = null;
  }

  private boolean openSegment() throws IOException {
    release(open);
    open = null;
    segments.recount();
    Held next = spare;
    spare = null;

    next = next != null ? next : grow();
    next = next != null ? next : victim(false);
    if (next == null) {
      return false;
    }
    segments.begin(next.segment, nextGeneration());
    open = next;
    if (!canGrow() && (spare = victim(true)) != null) {
      hotBlocks.moveFrom(spare.segment, this);
    }
    return room() > 0;
  }

  private boolean canGrow() {
    return segments.count() < store.segmentsBesideCopies()
        && Space.spare(file) >= layout.segmentBytes();
  }

  private @Nullable Held grow() throws IOException {
    for (int segment = segments.count(); segment < segments.limit() && canGrow(); segment++) {
      Held held = tryHold(segment);
      if (held != null && !segments.refresh(segment)) {
        return held;
      }
      release(held);
      segments.recount();
    }
    return null;
  }

  /**
   * Locks the oldest segment that is worth reusing. One with too many hot blocks is spared, and
   * goes to the young end as it is.
   */
  private @Nullable Held victim(boolean canMoveHot) throws IOException {
    var tried = new BitSet();
    if (open != null) {
      tried.set(open.segment);
    }
    for (int round = 0, rounds = 2 * segments.count(); round < rounds; round++) {
      int oldest = NONE;
      for (int segment = tried.nextClearBit(0);
          segment < segments.count();
          segment = tried.nextClearBit(segment + 1)) {
        oldest = oldest == NONE || ageOrder(segment) < ageOrder(oldest) ? segment : oldest;
      }
      if (oldest == NONE) {
        break;
      }
      Held held = tryHold(oldest);
      if (held == null) {
        tried.set(oldest);
      } else if (!segments.refresh(oldest)) {
        int hot = hotBlocks.cool(oldest);
        boolean lastChance = round >= Math.min(rounds - 1, 64);
        if (lastChance || hot <= (canMoveHot ? layout.slots() * 3 / 4 : 0)) {
          return held;
        }
        segments.renew(oldest, nextGeneration());
      }
      release(held);
    }
    return null;
  }

  private long ageOrder(int segment) {
    long generation = segments.generation(segment);
    return generation > micros() + CLOCK_SLACK_MICROS ? 0 : generation;
  }

  private long nextGeneration() {
    lastGeneration = Math.max(lastGeneration + 1, micros());
    return lastGeneration;
  }

  private long micros() {
    return executor.wallNanos() / 1000;
  }

  private @Nullable Held tryHold(int segment) throws IOException {
    Closeable lock = file.tryLock(Layout.SEGMENT_LOCKS + segment, 1, false);
    return lock == null ? null : new Held(segment, lock);
  }

  private static void release(@Nullable Held held) throws IOException {
    if (held != null) {
      held.lock.close();
    }
  }
}
