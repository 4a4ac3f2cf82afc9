package io.foreread.predictor.hint;

import static java.util.Objects.requireNonNull;

import io.foreread.predictor.forecast.BlockKey;
import io.foreread.predictor.forecast.Forecast;
import io.foreread.predictor.forecast.Parts;
import io.foreread.predictor.forecast.Reference;
import io.foreread.predictor.forecast.Source;
import org.jspecify.annotations.Nullable;

/**
 * One thread's disclosures, in order, and the program's place in them: the block of the head hint
 * that it is reading, or is about to. Guarded by the monitor of its {@link HintLists}.
 */
final class HintList implements Forecast {
  /** A position is a hint's serial number and, in these low bits, a block within the hint. */
  private static final int OFFSET_BITS = 28;

  private final HintLists owner;
  private @Nullable Hint head;
  private @Nullable Hint tail;
  private long headOffset;
  private @Nullable Hint cursor;
  private long cursorOffset;
  private long cursorDistance;

  private long serials;
  private double interval = 1;

  /** Whether a file's length has moved the {@code start} of later hints. */
  private boolean startsAreStale;

  private int queriesSinceRenumbering;

  /** The position of the block being read; eviction reads it without the monitor. */
  private volatile long reached;

  long lastTick;
  long lastNanos;

  /** A far hint that the last unexpected read fell into, or null. */
  @Nullable Hint strayedInto;

  HintList(HintLists owner) {
    this.owner = owner;
  }

  @Nullable Hint head() {
    return head;
  }

  Hint append(String path, long first, long end) {
    var hint = new Hint(this, ++serials, path, first, end);
    if (tail == null) {
      head = hint;
      headOffset = 0;
      cursorDistance = 0;
    } else {
      tail.next = hint;
      hint.start = tail.start + tail.blocks();
    }
    tail = hint;
    if (cursor == null) {
      cursor = hint;
      cursorOffset = 0;
    }
    return hint;
  }

  /** Blocks from the program's place to a block of a hint; negative if that is behind it. */
  long distanceTo(Hint hint, long block) {
    Hint at = requireNonNull(head);
    long within = block - hint.first;
    if (hint == at) {
      return within - headOffset;
    }
    // Renumbering is linear, so it waits until the queries have paid for it.
    if (startsAreStale && ++queriesSinceRenumbering > (serials - at.serial) / 16) {
      for (Hint each = at; each.next != null; each = each.next) {
        each.next.start = each.start + each.blocks();
      }
      startsAreStale = false;
      queriesSinceRenumbering = 0;
    }
    return Math.max(1, hint.start - at.start - headOffset) + within;
  }

  /** Moves the program's place to a block, and returns by how many blocks. */
  long reach(Hint hint, long block, long tick) {
    long moved = distanceTo(hint, block);
    while (head != hint) {
      dropHead();
    }
    headOffset = block - hint.first;
    reached = positionOf(hint, headOffset);
    cursorDistance -= moved;
    if (cursor != null && positionOf(cursor, cursorOffset) <= reached) {
      moveCursorTo(hint, headOffset + 1, 1);
    }
    if (moved > 0) {
      interval += ((double) (tick - lastTick) / moved - interval) / 4;
    }
    lastTick = tick;
    return moved;
  }

  void clear() {
    while (head != null) {
      dropHead();
    }
    cursor = null;
    reached = Long.MAX_VALUE;
  }

  private void dropHead() {
    Hint dropped = requireNonNull(head);
    owner.dropped(dropped);
    head = dropped.next;
    if (head == null) {
      tail = null;
    }
  }

  private void moveCursorTo(Hint hint, long offset, long distance) {
    cursor = hint;
    cursorOffset = offset;
    cursorDistance = distance;
  }

  private static long positionOf(Hint hint, long offset) {
    return hint.serial << OFFSET_BITS | Math.min(offset, (1L << OFFSET_BITS) - 1);
  }

  @Override
  public boolean hasCandidate() {
    synchronized (owner) {
      // The program may have come to a file before the cursor could learn its length.
      while (cursor != null
          && cursorOffset >= cursor.blocks()
          && !(cursor == head && isOpenEnded(cursor))) {
        cursor = cursor.next;
        cursorOffset = 0;
      }
      return cursor != null;
    }
  }

  private static boolean isOpenEnded(Hint hint) {
    return hint.fileBlocks < 0 && hint.end > BlockKey.MAX_BLOCK;
  }

  @Override
  public void fileEndsAt(long blocks) {
    synchronized (owner) {
      if (cursor != null) {
        learnLength(cursor, blocks);
      }
    }
  }

  /** Takes in the length of a file, going back for the blocks that the cursor skipped. */
  void learnLength(Hint hint, long blocks) {
    long assumed = hint.blocks();
    hint.fileBlocks = blocks;
    startsAreStale |= hint.blocks() != assumed;
    boolean cursorIsPast = cursor == null || cursor.serial > hint.serial;
    if (hint.blocks() > assumed && cursorIsPast) {
      long offset = hint == head ? Math.max(assumed, headOffset) : assumed;
      moveCursorTo(hint, offset, distanceTo(hint, hint.first + offset));
    }
  }

  @Override
  public void advance(boolean readLately) {
    synchronized (owner) {
      // One request may span several hints, so the cursor may have to go on to the next first.
      hasCandidate();
      cursorOffset++;
      cursorDistance++;
    }
  }

  @Override
  public void rewind() {
    synchronized (owner) {
      if (head != null) {
        moveCursorTo(head, headOffset + 1, 1);
      }
    }
  }

  @Override
  public String path() {
    return requireNonNull(cursor).path;
  }

  @Override
  public long block() {
    return requireNonNull(cursor).first + cursorOffset;
  }

  @Override
  public int parts(int ahead) {
    Hint hint = requireNonNull(cursor);
    long block = block() + ahead;
    return (block == hint.first ? hint.firstParts : Parts.ALL)
        & (block == hint.end - 1 ? hint.lastParts : Parts.ALL);
  }

  @Override
  public int adjoining(int most) {
    long blocks = requireNonNull(cursor).blocks() - cursorOffset;
    for (Hint next = cursor.next;
        blocks < most && next != null && next.first == block() + blocks && next.path.equals(path());
        next = next.next) {
      blocks += next.blocks();
    }
    return (int) Math.max(1, Math.min(most, blocks));
  }

  @Override
  public double probability(int ahead) {
    return owner.accuracy();
  }

  @Override
  public long distance() {
    // The block at the program's place is being read already.
    return Math.max(0, cursorDistance - 1);
  }

  @Override
  public boolean isDetour() {
    return false;
  }

  @Override
  public double interval() {
    return interval;
  }

  @Override
  public long position() {
    return positionOf(requireNonNull(cursor), cursorOffset);
  }

  @Override
  public boolean awaits(long position) {
    return position >= reached;
  }

  @Override
  public boolean hasPassed(long position) {
    return position < reached;
  }

  @Override
  public Source source() {
    return Source.HINT;
  }

  @Override
  public boolean isContiguous() {
    return requireNonNull(cursor).blocks() > 1;
  }

  @Override
  public boolean isScan() {
    return cursorOffset > SCAN_BLOCKS
        && requireNonNull(cursor).blocks() - cursorOffset > Reference.MAX_BLOCKS;
  }
}
