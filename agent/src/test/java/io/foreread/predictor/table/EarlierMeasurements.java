package io.foreread.predictor.table;

import java.io.IOException;
import java.io.OutputStream;
import java.nio.ByteBuffer;
import java.nio.file.Files;
import java.nio.file.Path;

/** Writes what earlier releases stored, and this one has no name for. */
public final class EarlierMeasurements {
  private EarlierMeasurements() {}

  /** A table which says that these mounts or files lose their pages, and so are to be served. */
  public static void writeLostPages(Path file, Path... losing) throws IOException {
    var table =
        new SuccessorTable(
            TableSettings.DEFAULTS, 16 << 10, TableMemory.of(1 << 20), ByteBuffer::allocate);
    for (Path path : losing) {
      table
          .measurements()
          .merge(
              new StoredMeasurements.Measurement(
                  (byte) 'p', path.toString(), "2", System.currentTimeMillis()));
    }
    try (OutputStream out = Files.newOutputStream(file)) {
      TableWriter.write(table, out);
    }
  }
}
