package io.foreread.testing;

import static org.junit.jupiter.api.Assumptions.assumeTrue;

import io.foreread.buckets.Client;
import io.foreread.buckets.S3Service;
import java.io.Closeable;
import java.io.IOException;
import java.nio.file.Files;
import java.nio.file.Path;

/**
 * A bucket of an {@link S3Service}, mounted by a real client. A test that needs one is skipped
 * without it.
 */
public final class ObjectMount implements AutoCloseable {
  private final Path point;
  private final Closeable mounted;

  public ObjectMount(Client client, S3Service service, String bucket, Path point) throws Exception {
    assumeTrue(Fixtures.succeeds(client.program(), "--version"), "needs " + client.program());
    assumeTrue(Files.isWritable(Path.of("/dev/fuse")), "this machine cannot mount FUSE");
    this.point = point;
    this.mounted = client.mount(service, bucket, point);
  }

  /** Returns once the client's caches show an object's new time. */
  public void awaitTime(String key, long modifiedSeconds) throws Exception {
    Fixtures.eventually(
        "the new time shows",
        () ->
            point.toFile().list() != null
                && Files.getLastModifiedTime(point.resolve(key)).toMillis()
                    == modifiedSeconds * 1000);
  }

  @Override
  public void close() throws IOException {
    mounted.close();
  }
}
