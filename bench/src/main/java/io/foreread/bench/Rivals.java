package io.foreread.bench;

import io.foreread.bench.programs.Program;
import java.io.IOException;
import java.nio.file.Files;
import java.nio.file.Path;

/** What people do about slow storage without the agent. */
final class Rivals {
  private static final String READ_AHEAD_KIB = "15360";

  private Rivals() {}

  /** Runs with the mount's read-ahead raised, which takes root, and puts it back. */
  static Timing withReadAhead(Path data, Storage.BackgroundOpen visit) throws IOException {
    Path setting =
        Path.of(
            "/sys/class/bdi",
            Shell.run("findmnt", "-no", "MAJ:MIN", "-T", data).get(0).strip(),
            "read_ahead_kb");
    if (!Files.isWritable(setting)) {
      throw new UnsupportedOperationException("cannot write " + setting);
    }
    String before = Files.readString(setting);
    Files.writeString(setting, READ_AHEAD_KIB);
    try {
      return visit.to(data);
    } finally {
      Files.writeString(setting, before);
    }
  }

  /** Runs through rclone's VFS cache, whose memory counts toward the run's. */
  static Timing throughRclone(Path data, Path cache, Storage.BackgroundOpen visit)
      throws IOException {
    if (!Shell.succeeds("command -v rclone")) {
      throw new UnsupportedOperationException("rclone is not installed");
    }
    Path point = Files.createDirectories(Shell.WORK.resolve("rclone"));
    Process rclone =
        Shell.start(
            "rclone",
            "mount",
            data,
            point,
            "--config=/dev/null",
            "--cache-dir=" + cache,
            "--vfs-cache-mode=full",
            "--vfs-fast-fingerprint",
            "--no-checksum",
            "--vfs-write-back=0s",
            "--quiet");
    try {
      while (!Shell.succeeds("mountpoint \"$1\" || ! sleep 0.05", point)) {
        if (!rclone.isAlive()) {
          throw new IOException("rclone could not mount " + point);
        }
      }
      return visit.to(point).withHelper(Program.peakKib(Long.toString(rclone.pid())) << 10);
    } catch (IOException e) {
      throw new UnsupportedOperationException("it failed on rclone", e);
    } finally {
      // It records what it has cached only some time after a file is closed.
      Shell.succeeds("sleep 2; fusermount3 -uz \"$1\"", point);
      rclone.destroy();
      rclone.onExit().join();
    }
  }
}
