package io.foreread.bench.objects;

import io.foreread.bench.programs.Program;
import java.io.IOException;
import java.io.OutputStream;
import java.net.URI;
import java.nio.file.Files;
import java.nio.file.Path;
import java.util.SplittableRandom;
import java.util.zip.Checksum;
import software.amazon.awssdk.services.s3.S3Client;

/**
 * A tile server answers views of a map from one packed object, with a getObject of the AWS SDK for
 * each tile.
 */
final class MapTiles implements BucketProgram {
  private static final String KEY = "world.tiles";
  private static final int SIDE = 100;
  private static final int TILE_BYTES = 40_000;
  private static final int VIEWS = 50;

  @Override
  public void build(Path bucket) throws IOException {
    try (OutputStream out = Files.newOutputStream(bucket.resolve(KEY))) {
      for (int row = 0; row < SIDE; row++) {
        out.write(Program.noise(SIDE * TILE_BYTES, row));
      }
    }
  }

  @Override
  public void run(URI endpoint, String bucket, int day, Checksum read) {
    try (S3Client s3 = S3Client.builder().endpointOverride(endpoint).forcePathStyle(true).build()) {
      for (int view : Program.jobs(day, VIEWS)) {
        var random = new SplittableRandom(view);
        int corner = random.nextInt(SIDE - 3) * SIDE + random.nextInt(SIDE - 4);
        for (int tile = 0; tile < 12; tile++) {
          long from = (long) (corner + tile / 4 * SIDE + tile % 4) * TILE_BYTES;
          String range = "bytes=" + from + "-" + (from + TILE_BYTES - 1);
          read.update(
              s3.getObjectAsBytes(get -> get.bucket(bucket).key(KEY).range(range))
                  .asByteArrayUnsafe());
        }
      }
    }
  }
}
