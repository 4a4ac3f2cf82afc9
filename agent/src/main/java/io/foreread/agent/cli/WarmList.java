package io.foreread.agent.cli;

import static java.nio.file.FileVisitOption.FOLLOW_LINKS;

import io.foreread.agent.host.Scope;
import io.foreread.agent.jdk.PlainPaths;
import io.foreread.predictor.forecast.Block;
import io.foreread.predictor.table.SuccessorTable;
import java.io.IOException;
import java.nio.file.Files;
import java.nio.file.Path;
import java.nio.file.attribute.BasicFileAttributes;
import java.util.ArrayList;
import java.util.HashSet;
import java.util.Iterator;
import java.util.LinkedHashMap;
import java.util.List;
import java.util.Map;
import java.util.function.BiPredicate;
import java.util.stream.Stream;

/** The ranges that {@code warm} is to store, as far as they fit. */
final class WarmList {
  record Range(long from, long to) {}

  /** By path, in the order in which they were added. */
  final Map<String, List<Range>> ranges = new LinkedHashMap<>();

  private final Scope scope;
  private final int blockSize;
  private long freeBytes;

  WarmList(Scope scope, long freeBytes, int blockSize) {
    this.scope = scope;
    this.freeBytes = freeBytes;
    this.blockSize = blockSize;
  }

  boolean overflowed() {
    return freeBytes < 0;
  }

  /** The included files at or below a path that are not empty, by their real paths. */
  static List<String> filesBelow(Path path, Scope scope) throws IOException {
    BiPredicate<Path, BasicFileAttributes> hasBytes =
        (unused, facts) -> facts.isRegularFile() && facts.size() > 0;
    try (Stream<Path> found = Files.find(path, Integer.MAX_VALUE, hasBytes, FOLLOW_LINKS)) {
      var files = new ArrayList<String>();
      for (Iterator<Path> each = found.iterator(); each.hasNext(); ) {
        files.add(PlainPaths.nameOf(each.next().toRealPath()));
      }
      return files.stream().filter(scope::includes).distinct().toList();
    }
  }

  /**
   * Adds the blocks of a table along their likeliest paths, so that they are stored in that order.
   */
  void addKnown(SuccessorTable table) {
    var added = new HashSet<Block>();
    for (Block start :
        TableFiles.links(table).flatMap(link -> Stream.of(link.from(), link.to())).toList()) {
      for (Block block = start;
          block != null && added.add(block);
          block = table.likeliestAfter(block.path(), block.number())) {
        add(block.path(), block.number() * table.blockSize(), table.blockSize());
      }
    }
  }

  void add(String path, long offset, long length) {
    if (freeBytes > 0 && scope.includes(path)) {
      ranges
          .computeIfAbsent(path, key -> new ArrayList<>())
          .add(new Range(offset, offset + Math.min(length, freeBytes)));
    }
    freeBytes -= scope.includes(path) ? (length + blockSize - 1) / blockSize * blockSize : 0;
  }
}
