package io.foreread.testing;

import static org.junit.jupiter.api.Assumptions.assumeTrue;

import java.io.IOException;
import java.nio.file.Files;
import java.nio.file.Path;
import java.util.Set;

/** A folder seen through the real rclone, writable and with all of its default cache times. */
public final class RcloneMount implements AutoCloseable {
  private final Path point;
  private final Process daemon;

  public RcloneMount(Path folder, Path point) throws Exception {
    assumeTrue(Fixtures.succeeds("rclone", "--version"), "needs rclone");
    assumeTrue(Files.isWritable(Path.of("/dev/fuse")), "this machine cannot mount FUSE");
    this.point = Files.createDirectories(point);
    Object device = Files.getAttribute(point, "unix:dev");
    var builder =
        new ProcessBuilder(
            "rclone", "mount", folder.toString(), point.toString(), "--config=/dev/null");
    builder.environment().keySet().retainAll(Set.of("PATH"));
    builder.environment().put("HOME", point.getParent().toString());
    this.daemon = builder.redirectError(ProcessBuilder.Redirect.DISCARD).start();
    Fixtures.eventually(
        "it is mounted", () -> !Files.getAttribute(point, "unix:dev").equals(device));
  }

  @Override
  public void close() throws IOException {
    daemon.destroyForcibly().onExit().join();
    new ProcessBuilder("fusermount3", "-uz", point.toString()).start().onExit().join();
  }
}
