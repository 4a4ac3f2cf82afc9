package io.foreread.bench.objects;

import io.foreread.bench.programs.Program;
import java.io.BufferedOutputStream;
import java.io.IOException;
import java.io.InputStream;
import java.net.URI;
import java.nio.file.Files;
import java.nio.file.Path;
import java.util.SplittableRandom;
import java.util.zip.Checksum;
import java.util.zip.Deflater;
import java.util.zip.ZipEntry;
import java.util.zip.ZipOutputStream;
import org.apache.commons.compress.archivers.zip.ZipFile;

/** Commons Compress reads documents from an archive, through AWS's java.nio provider. */
final class Archive implements BucketProgram {
  private static final String KEY = "documents.zip";
  private static final int DOCUMENTS = 5000;
  private static final int REQUESTS = 30;

  @Override
  public void build(Path bucket) throws IOException {
    try (var out =
        new ZipOutputStream(new BufferedOutputStream(Files.newOutputStream(bucket.resolve(KEY))))) {
      out.setLevel(Deflater.NO_COMPRESSION);
      for (int document = 0; document < DOCUMENTS; document++) {
        out.putNextEntry(new ZipEntry(document + ".pdf"));
        out.write(Program.noise(10_000 + document * 7919 % 120_000, document));
      }
    }
  }

  @Override
  public void run(URI endpoint, String bucket, int day, Checksum read) throws IOException {
    System.setProperty("s3.spi.endpoint-protocol", endpoint.getScheme());
    Path archive =
        Path.of(URI.create("s3x://" + endpoint.getAuthority() + "/" + bucket + "/" + KEY));
    try (ZipFile zip =
        ZipFile.builder()
            .setSeekableByteChannel(Files.newByteChannel(archive))
            .setIgnoreLocalFileHeader(true)
            .get()) {
      for (int request : Program.jobs(day, REQUESTS)) {
        for (int document : new SplittableRandom(request).ints(5, 0, DOCUMENTS).toArray()) {
          try (InputStream in = zip.getInputStream(zip.getEntry(document + ".pdf"))) {
            read.update(in.readAllBytes());
          }
        }
      }
    }
  }
}
