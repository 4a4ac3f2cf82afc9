package io.foreread.bench.programs;

import java.io.IOException;
import java.nio.file.Files;
import java.nio.file.Path;
import java.util.SplittableRandom;
import java.util.zip.CRC32C;

/** Each job reads its own dozen of 5000 files of a few kilobytes. */
final class SmallFiles implements Program {
  private static final int FILES = 5000;

  private static Path file(Path data, int number) {
    return data.resolve("folder" + number % 50).resolve("file" + number);
  }

  @Override
  public void build(Path data) throws IOException {
    for (int number = 0; number < FILES; number++) {
      Files.createDirectories(data.resolve("folder" + number % 50));
      Files.write(file(data, number), Program.noise(2000 + number * 7 % 20_000, number));
    }
  }

  @Override
  public long run(Path data, int day) throws IOException {
    var digest = new CRC32C();
    for (int job : Program.jobs(day, 100)) {
      for (int number : new SplittableRandom(job).ints(12, 0, FILES).toArray()) {
        digest.update(Files.readAllBytes(file(data, number)));
      }
    }
    return digest.getValue();
  }
}
