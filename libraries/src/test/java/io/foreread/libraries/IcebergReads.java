package io.foreread.libraries;

import java.io.IOException;
import java.util.Map;
import org.apache.iceberg.aws.s3.S3FileIO;
import org.apache.iceberg.io.RangeReadable;
import org.apache.iceberg.io.SeekableInputStream;

/** Reads with Iceberg's S3FileIO. */
final class IcebergReads implements Client {
  private final S3FileIO files = new S3FileIO();
  private final String bucket;

  IcebergReads(Target target) {
    bucket = target.bucket();
    files.initialize(
        Map.of(
            "s3.endpoint", target.endpoint(),
            "s3.path-style-access", "true",
            "s3.access-key-id", target.user(),
            "s3.secret-access-key", target.secret(),
            "client.region", "us-east-1"));
  }

  @Override
  public Client.Stream open(String key) {
    SeekableInputStream in = files.newInputFile("s3://" + bucket + "/" + key).newStream();
    return new Client.Stream() {
      @Override
      public byte[] read(long position, int length, int way) throws IOException {
        if (way % 2 == 0) {
          in.seek(position);
          return in.readNBytes(length);
        }
        byte[] bytes = new byte[length];
        ((RangeReadable) in).readFully(position, bytes);
        return bytes;
      }

      @Override
      public void close() throws IOException {
        in.close();
      }
    };
  }

  @Override
  public void close() {
    files.close();
  }
}
