package io.foreread.disks.store;

import java.io.IOException;
import java.nio.ByteBuffer;

/**
 * The summaries of a directory's segments, kept in step with the index and with the file, which
 * other processes write too. Only the directory's writer uses it, but for {@link #heated}.
 */
final class Segments {
  private final StoreFile file;
  private final Layout layout;
  private final SlotIndex index;
  private final ByteBuffer summary;

  /** When each segment was begun or last spared, in microseconds; zero if it does not exist. */
  private final long[] generations;

  private final int[] filled;

  /** Racy on purpose: a lost mark leaves a heat unsaved until the next read. */
  private final boolean[] unsavedHeat;

  private int count;
  private int hand;

  Segments(StoreFile file, Layout layout, SlotIndex index, int limit, ByteBuffer summary) {
    this.file = file;
    this.layout = layout;
    this.index = index;
    this.summary = summary;
    this.generations = new long[limit];
    this.filled = new int[limit];
    this.unsavedHeat = new boolean[limit];
  }

  /** The most segments that the directory may have. */
  int limit() {
    return generations.length;
  }

  int count() {
    return count;
  }

  int filled(int segment) {
    return filled[segment];
  }

  long generation(int segment) {
    return generations[segment];
  }

  int hot(int segment) {
    return index.hotIn(segment * layout.slots(), layout.slots());
  }

  void heated(int slot) {
    int segment = slot / layout.slots();
    if (segment < unsavedHeat.length) {
      unsavedHeat[segment] = true;
    }
  }

  /** Takes in how long the file now is. */
  void recount() throws IOException {
    int present = Math.min(limit(), layout.segmentsIn(file.size()));
    while (count > present) {
      forget(--count);
    }
    count = present;
  }

  /** Looks at the next few segments for what other processes wrote, and saves their heat. */
  void sweep(int segments) throws IOException {
    for (int left = Math.min(segments, count); left > 0; left--) {
      hand = hand >= count ? 0 : hand;
      refresh(hand);
      saveHeat(hand++);
    }
  }

  /** Reads a segment's summary if it has changed, and tells whether it had. */
  boolean refresh(int segment) throws IOException {
    file.read(summary.clear().limit(Layout.SUMMARY_HEAD), layout.segmentAt(segment));
    boolean exists = !summary.hasRemaining();
    long generation = exists ? summary.getLong(0) : 0;
    int slots = exists ? Math.max(0, Math.min(summary.getInt(Long.BYTES), layout.slots())) : 0;
    if (generation == generations[segment] && slots == filled[segment]) {
      return false;
    }
    if (generation != generations[segment] || slots < filled[segment]) {
      forget(segment);
    }
    generations[segment] = generation;
    file.read(summary.clear().limit(layout.summaryBytes()), layout.segmentAt(segment));
    for (int slot = filled[segment]; slot < slots && !summary.hasRemaining(); slot++) {
      long tag = summary.getLong(layout.tagAt(slot));
      int other = tag < 0 ? index.find(tag) : SlotIndex.ABSENT;
      // A block that was moved is listed twice until its old segment is reused.
      if (tag < 0
          && (other == SlotIndex.ABSENT || generations[other / layout.slots()] <= generation)) {
        index.put(segment * layout.slots() + slot, tag, summary.get(layout.heatAt(slot)));
      }
    }
    filled[segment] = slots;
    return true;
  }

  /** Empties a segment that the caller has locked, or adds it to the file. */
  void begin(int segment, long generation) throws IOException {
    forget(segment);
    count = Math.max(count, segment + 1);
    renew(segment, generation);
  }

  /** Moves a locked segment to the young end of the log. */
  void renew(int segment, long generation) throws IOException {
    generations[segment] = generation;
    writeSummary(segment);
  }

  /** Lists a record that has been written to the next slot of a locked segment. */
  void add(int segment, long tag, int heat) {
    index.put(segment * layout.slots() + filled[segment]++, tag, heat);
  }

  void writeSummary(int segment) throws IOException {
    summary
        .clear()
        .putLong(0, generations[segment])
        .putInt(Long.BYTES, filled[segment])
        .putInt(12, 0);
    for (int slot = 0; slot < layout.slots(); slot++) {
      summary.putLong(layout.tagAt(slot), index.tag(segment * layout.slots() + slot));
    }
    putHeats(segment);
    file.write(summary.limit(layout.summaryBytes()), layout.segmentAt(segment));
  }

  /** Needs no lock: at worst another process's blocks get a heat that is not theirs. */
  void saveHeat(int segment) throws IOException {
    if (unsavedHeat[segment] && filled[segment] > 0) {
      summary.clear();
      putHeats(segment);
      summary.limit(layout.summaryBytes()).position(layout.heatAt(0));
      file.write(summary, layout.segmentAt(segment) + layout.heatAt(0));
    }
  }

  private void putHeats(int segment) {
    unsavedHeat[segment] = false;
    for (int slot = 0; slot < layout.slots(); slot++) {
      summary.put(layout.heatAt(slot), (byte) index.heat(segment * layout.slots() + slot));
    }
  }

  private void forget(int segment) {
    for (int slot = 0; slot < filled[segment]; slot++) {
      index.remove(segment * layout.slots() + slot);
    }
    filled[segment] = 0;
    generations[segment] = 0;
  }
}
