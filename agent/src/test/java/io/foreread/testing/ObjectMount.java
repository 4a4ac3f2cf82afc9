package io.foreread.testing;

import static org.assertj.core.api.Assertions.assertThat;
import static org.junit.jupiter.api.Assumptions.assumeTrue;

import java.io.IOException;
import java.nio.file.Files;
import java.nio.file.Path;
import java.util.Locale;
import java.util.Map;
import java.util.Set;

/**
 * A bucket of an {@link S3Service}, mounted by a real client. A test that needs one is skipped
 * without it.
 */
public final class ObjectMount implements AutoCloseable {
  /** The clients that Debian has. */
  public enum Client {
    RCLONE,
    S3FS
  }

  private final Path point;
  private final Process daemon;

  public ObjectMount(Client client, S3Service service, String bucket, Path point) throws Exception {
    String program = client.name().toLowerCase(Locale.ROOT);
    assumeTrue(Fixtures.succeeds(program, "--version"), "needs " + program);
    assumeTrue(Files.isWritable(Path.of("/dev/fuse")), "this machine cannot mount FUSE");
    this.point = Files.createDirectories(point);
    Path log = point.resolveSibling(program + ".log");
    var builder =
        client == Client.RCLONE
            ? new ProcessBuilder(
                program,
                "mount",
                "store:" + bucket,
                point.toString(),
                "--read-only",
                "--dir-cache-time=1s")
            : new ProcessBuilder(
                program,
                bucket,
                point.toString(),
                "-f",
                "-o",
                "ro,use_path_request_style,stat_cache_expire=1,url=" + service.url());
    // Nothing of the user's own settings, and keys of its own, so that it asks no other service.
    builder.environment().keySet().retainAll(Set.of("PATH"));
    builder
        .environment()
        .putAll(
            Map.of(
                "HOME", point.getParent().toString(),
                "AWS_EC2_METADATA_DISABLED", "true",
                "AWSACCESSKEYID", "any",
                "AWSSECRETACCESSKEY", "any",
                "RCLONE_CONFIG", point.resolveSibling("rclone.conf").toString()));
    Files.writeString(
        point.resolveSibling("rclone.conf"),
        "[store]\ntype=s3\nprovider=Other\naccess_key_id=any\nsecret_access_key=any\nendpoint="
            + service.url());
    daemon = builder.redirectErrorStream(true).redirectOutput(log.toFile()).start();
    Fixtures.eventually(
        "the bucket is mounted",
        () -> {
          assertThat(daemon.isAlive()).as(Files.readString(log)).isTrue();
          return Files.readString(Path.of("/proc/self/mountinfo")).contains(" " + point + " ");
        });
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
    new ProcessBuilder("fusermount3", "-uz", point.toString()).start().onExit().join();
    daemon.destroyForcibly().onExit().join();
  }
}
