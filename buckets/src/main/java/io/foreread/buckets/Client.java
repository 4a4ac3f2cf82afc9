package io.foreread.buckets;

import java.io.Closeable;
import java.io.IOException;
import java.nio.file.Files;
import java.nio.file.Path;
import java.time.Instant;
import java.util.Locale;
import java.util.Map;
import java.util.Set;
import java.util.concurrent.locks.LockSupport;

/**
 * The clients of object stores that Debian has, with their defaults but for short-lived attributes.
 */
public enum Client {
  RCLONE,
  S3FS;

  public String program() {
    return name().toLowerCase(Locale.ROOT);
  }

  /**
   * Mounts a bucket for reading, and returns what unmounts it. Its log and settings go beside the
   * mount point.
   */
  public Closeable mount(S3Service service, String bucket, Path point) throws IOException {
    return mount(service, bucket, point, this == RCLONE ? "1s" : "1");
  }

  /** The same, but the client keeps attributes for as long as it does by default. */
  public Closeable mountWithDefaultCaches(S3Service service, String bucket, Path point)
      throws IOException {
    return mount(service, bucket, point, this == RCLONE ? "5m" : "900");
  }

  private Closeable mount(S3Service service, String bucket, Path point, String cacheTime)
      throws IOException {
    Files.createDirectories(point);
    Path log = point.resolveSibling(program() + ".log");
    Path settings =
        Files.writeString(
            point.resolveSibling("rclone.conf"),
            "[store]\ntype=s3\nprovider=Other\naccess_key_id=any\nsecret_access_key=any\nendpoint="
                + service.url());
    var builder =
        this == RCLONE
            ? new ProcessBuilder(
                program(),
                "mount",
                "store:" + bucket,
                point.toString(),
                "--read-only",
                "--dir-cache-time=" + cacheTime)
            : new ProcessBuilder(
                program(),
                bucket,
                point.toString(),
                "-f",
                "-o",
                "ro,use_path_request_style,stat_cache_expire="
                    + cacheTime
                    + ",url="
                    + service.url());
    // Nothing of the user's own settings, and keys of its own, so that it asks no other service.
    builder.environment().keySet().retainAll(Set.of("PATH"));
    builder
        .environment()
        .putAll(
            Map.of(
                "HOME",
                String.valueOf(point.getParent()),
                "AWS_EC2_METADATA_DISABLED",
                "true",
                "AWSACCESSKEYID",
                "any",
                "AWSSECRETACCESSKEY",
                "any",
                "RCLONE_CONFIG",
                settings.toString()));
    Process daemon = builder.redirectErrorStream(true).redirectOutput(log.toFile()).start();
    Instant deadline = Instant.now().plusSeconds(60);
    while (!Files.readString(Path.of("/proc/self/mountinfo"))
        .contains(" " + point.toAbsolutePath().normalize() + " ")) {
      if (!daemon.isAlive() || Instant.now().isAfter(deadline)) {
        daemon.destroyForcibly();
        throw new IOException(
            program() + " could not mount " + point + ": " + Files.readString(log).strip());
      }
      LockSupport.parkNanos(10_000_000);
    }
    return () -> {
      new ProcessBuilder("fusermount3", "-uz", point.toString()).start().onExit().join();
      daemon.destroyForcibly().onExit().join();
    };
  }
}
