package io.foreread.schedule;

import io.foreread.trace.Event;
import io.foreread.trace.Trace;
import java.io.IOException;
import java.util.Arrays;
import java.util.HashMap;
import java.util.LinkedHashMap;
import java.util.List;

/** The blocks that the reads of a trace touch, in memory, since a schedule must know them all. */
public final class Sequence {
  /** A longer trace is cut here. */
  public static final int MAX_REFERENCES = 500_000;

  private record Block(int file, long number) {}

  private final int[] references;
  private final List<Block> blocks;

  private Sequence(int[] references, List<Block> blocks) {
    this.references = references;
    this.blocks = blocks;
  }

  public static Sequence read(Trace.Source source, int blockSize) throws IOException {
    var files = new HashMap<String, Integer>();
    var numbers = new LinkedHashMap<Block, Integer>();
    int[] references = new int[MAX_REFERENCES];
    int count = 0;
    var event = new Event();
    try (Trace trace = source.open()) {
      while (count < MAX_REFERENCES && trace.next(event)) {
        long end = event.write || event.length == 0 ? 0 : event.offset + event.length;
        for (long block = event.offset / blockSize;
            block * blockSize < end && count < MAX_REFERENCES;
            block++) {
          int file = files.computeIfAbsent(event.path, unused -> files.size());
          references[count++] =
              numbers.computeIfAbsent(new Block(file, block), unused -> numbers.size());
        }
      }
    }
    return new Sequence(Arrays.copyOf(references, count), List.copyOf(numbers.keySet()));
  }

  public int length() {
    return references.length;
  }

  /** {@code fetchTime} is in hits. */
  public Problem on(DiskLayout layout, int disks, int cacheBlocks, int fetchTime) {
    int[] homes =
        blocks.stream()
            .mapToInt(block -> layout.groupOf(block.file, block.number, disks))
            .toArray();
    boolean shared = layout == DiskLayout.REPLICATED;
    return new Problem(
        references, homes, shared ? 1 : disks, shared ? disks : 1, cacheBlocks, fetchTime);
  }
}
