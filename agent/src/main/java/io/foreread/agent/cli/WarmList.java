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
import org.jspecify.annotations.Nullable;

/** The ranges that {@code warm} will store, in order, and no more than the directories can hold. */
final class WarmList {
  record Range(String path, long offset, long length) {}

  /** Further files are stored as blocks. */
  private static final int MAX_COPIES = 1 << 16;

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

  /** Adds whole files, for which so much less room is left. */
  void addAll(List<Range> files, long takenBytes) {
    room = room < 0 ? room : Math.max(0, room - takenBytes);
    files.forEach(file -> add(file.path, 0, file.length));
  }

  /**
   * Adds a file, or the files below a folder, following links. Immutable ones go to another list,
   * if there is one.
   */
  void addWhole(Path path, @Nullable List<Range> unchanging) throws IOException {
    try (Stream<Path> found =
        Files.find(
            path,
            Integer.MAX_VALUE,
            (unused, facts) -> facts.isRegularFile(),
            FileVisitOption.FOLLOW_LINKS)) {
      for (Iterator<Path> each = found.iterator(); each.hasNext() && !overflowed(); ) {
        Path file = each.next().toRealPath();
        String name = PlainPaths.nameOf(file);
        if (unchanging != null
            && scope.isImmutable(name)
            && scope.includes(name)
            && Files.size(file) > 0
            && unchanging.size() < MAX_COPIES) {
          unchanging.add(new Range(name, 0, Files.size(file)));
        } else {
          add(name, 0, Files.size(file));
        }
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
