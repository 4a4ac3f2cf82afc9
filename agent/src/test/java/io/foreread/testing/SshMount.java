package io.foreread.testing;

import static org.junit.jupiter.api.Assumptions.assumeTrue;

import java.io.IOException;
import java.nio.file.Files;
import java.nio.file.Path;
import java.nio.file.attribute.PosixFilePermissions;

/** A folder seen through the real sshfs, which talks to a local SFTP server over pipes. */
public final class SshMount implements AutoCloseable {
  private static final String SERVER = "/usr/lib/openssh/sftp-server";

  private final Path point;
  private final Process daemon;

  public SshMount(Path folder, Path point) throws Exception {
    assumeTrue(
        Fixtures.succeeds("sshfs", "--version") && Files.isExecutable(Path.of(SERVER)),
        "needs sshfs and OpenSSH's SFTP server");
    this.point = Files.createDirectories(point);
    Path ssh = Files.writeString(point.resolveSibling("ssh"), "#!/bin/sh\nexec " + SERVER + "\n");
    Files.setPosixFilePermissions(ssh, PosixFilePermissions.fromString("rwx------"));
    Object device = Files.getAttribute(point, "unix:dev");
    this.daemon =
        new ProcessBuilder(
                "sshfs", "-f", "-o", "ssh_command=" + ssh, "localhost:" + folder, point.toString())
            .start();
    Fixtures.eventually(
        "it is mounted", () -> !Files.getAttribute(point, "unix:dev").equals(device));
  }

  @Override
  public void close() throws IOException {
    daemon.destroyForcibly().onExit().join();
    new ProcessBuilder("fusermount3", "-uz", point.toString()).start().onExit().join();
  }
}
