package io.foreread.agent.cli;

import io.foreread.agent.host.Scope;
import io.foreread.agent.jdk.PlainPaths;
import io.foreread.predictor.forecast.Block;
import io.foreread.predictor.table.SuccessorTable;
import io.foreread.predictor.table.SuccessorTable.Link;
import java.io.IOException;
import java.nio.file.FileVisitOption;
import java.nio.file.Files;
import java.nio.file.Path;
import java.util.ArrayList;
import java.util.HashSet;
import java.util.Iterator;
import java.util.List;
import java.util.stream.Stream;

/** The ranges that {@code warm} will store, in order, and no more than the directories can hold. */
final class WarmList {
  record Range(String path, long offset, long length) {}

  private final Scope scope;
  private final int blockSize;
  private final List<Range> ranges = new ArrayList<>();
  private long room;

  WarmList(Scope scope, long capacityBytes, int blockSize) {
    this.scope = scope;
    this.room = capacityBytes;
    this.blockSize = blockSize;
  }

  List<Range> ranges() {
    return ranges;
  }

  boolean overflowed() {
    return room < 0;
  }

  /** Adds a file, or the files below a folder, following links. */
  void addWhole(Path path) throws IOException {
    try (Stream<Path> found =
        Files.find(
            path,
            Integer.MAX_VALUE,
            (unused, facts) -> facts.isRegularFile(),
            FileVisitOption.FOLLOW_LINKS)) {
      for (Iterator<Path> each = found.iterator(); each.hasNext() && !overflowed(); ) {
        Path file = each.next().toRealPath();
        add(PlainPaths.nameOf(file), 0, Files.size(file));
      }
    }
  }

  /**
   * Adds a table's blocks along their most likely paths, so that each chain is stored in one piece.
   */
  void addKnown(SuccessorTable table) {
    var added = new HashSet<Block>();
    for (Iterator<Link> links = TableFiles.links(table).iterator();
        links.hasNext() && !overflowed(); ) {
      Link link = links.next();
      for (Block start : List.of(link.from(), link.to())) {
        for (Block block = start;
            block != null && added.add(block);
            block = table.likeliestAfter(block.path(), block.number())) {
          add(block.path(), block.number() * table.blockSize(), table.blockSize());
        }
      }
    }
  }

  private void add(String path, long offset, long length) {
    if (length > 0 && room >= 0 && scope.includes(path)) {
      if (room > 0) {
        ranges.add(new Range(path, offset, Math.min(length, room)));
      }
      room -= (length + blockSize - 1) / blockSize * blockSize;
    }
  }
}
