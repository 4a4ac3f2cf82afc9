package io.foreread.bench.programs;

import java.io.FileInputStream;
import java.io.IOException;
import java.io.OutputStream;
import java.nio.file.Files;
import java.nio.file.Path;
import java.util.zip.CRC32C;

/** Reads a gibibyte from start to end. */
final class Scan implements Program {
  static final int MEBIBYTES = 1024;

  static Path fileIn(Path data) {
    return data.resolve("gibibyte");
  }

  @Override
  public void build(Path data) throws IOException {
    try (OutputStream out = Files.newOutputStream(fileIn(data))) {
      for (int mebibyte = 0; mebibyte < MEBIBYTES; mebibyte++) {
        out.write(Program.noise(1 << 20, mebibyte));
      }
    }
  }

  @Override
  public long run(Path data, int day) throws IOException {
    var digest = new CRC32C();
    byte[] buffer = new byte[64 << 10];
    try (var in = new FileInputStream(fileIn(data).toFile())) {
      for (int count; (count = in.read(buffer)) > 0; ) {
        digest.update(buffer, 0, count);
      }
    }
    return digest.getValue();
  }
}
