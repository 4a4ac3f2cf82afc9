package io.foreread.bench.programs;

import java.io.IOException;
import java.nio.file.Files;
import java.nio.file.Path;
import java.util.Arrays;
import java.util.Iterator;
import java.util.SplittableRandom;
import java.util.stream.Stream;

/** Reads every file of a tree, as a build or an indexer does. */
final class FolderWalk implements Program {
  private static final int FILES = 1500;

  @Override
  public void build(Path data) throws IOException {
    var random = new SplittableRandom(1);
    for (int number = 0; number < FILES; number++) {
      Path folder =
          Files.createDirectories(
              data.resolve("part" + number % 4).resolve("package" + random.nextInt(8)));
      Files.write(
          folder.resolve(Long.toString(random.nextLong() >>> 1, 36) + ".java"),
          Program.noise(random.nextInt(1000, 20_000), number));
    }
  }

  @Override
  public long run(Path data, int day) throws IOException {
    long digest = 0;
    try (Stream<Path> tree = Files.walk(data)) {
      for (Iterator<Path> files = tree.filter(Files::isRegularFile).iterator(); files.hasNext(); ) {
        // A sum, since mounts list in different orders.
        digest += Arrays.hashCode(Files.readAllBytes(files.next()));
      }
    }
    return digest;
  }
}
