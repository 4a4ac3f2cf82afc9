package io.foreread.bench;

import java.io.IOException;
import java.io.UncheckedIOException;
import java.nio.file.Files;
import java.nio.file.Path;
import java.util.Optional;

/** A local folder behind bench/slowfs, mounted afresh for each run. */
record SlowStorage(Kind kind) implements Storage {
  private static final Path PROGRAM = Shell.WORK.resolve("slowfs");
  private static final Path POINT = Shell.WORK.resolve("mount");

  enum Kind {
    NFS(2, 64, 1000),
    NARROW(2, 64, 100),
    OBJECT(20, 128, 1000),
    HDD(8, 1, 200);

    final int millis;
    final int slots;
    final int megabytes;

    Kind(int millis, int slots, int megabytes) {
      this.millis = millis;
      this.slots = slots;
      this.megabytes = megabytes;
    }
  }

  /** Builds the file system, and tells whether this machine can mount it. */
  boolean isAvailable() throws IOException {
    Files.createDirectories(home());
    return Shell.succeeds(
            "cc -O2 \"$1\" $(pkg-config --cflags --libs fuse3) -o \"$2\"",
            Shell.PROJECT.resolve("bench/slowfs/slowfs.c"),
            PROGRAM)
        && mount(home()).map(SlowStorage::unmount).isPresent();
  }

  @Override
  public Path home() {
    return Shell.WORK.resolve("data");
  }

  @Override
  public Path seenAs(Path data) {
    return POINT;
  }

  @Override
  public Timing cold(Path data, Visit visit) throws IOException {
    Process daemon = mount(data).orElseThrow(() -> new IOException("cannot mount " + POINT));
    try {
      return visit.to(POINT).plus(0, unmount(daemon));
    } finally {
      if (daemon.isAlive()) {
        unmount(daemon);
      }
    }
  }

  private Optional<Process> mount(Path data) throws IOException {
    // An interrupted run leaves its mount behind.
    Shell.succeeds("fusermount3 -uz \"$1\"", POINT);
    Process daemon =
        Shell.start(
            PROGRAM,
            data,
            Files.createDirectories(POINT),
            kind.millis * 1000,
            kind.slots,
            kind.megabytes);
    return "mounted".equals(daemon.inputReader().readLine())
        ? Optional.of(daemon)
        : Optional.empty();
  }

  /** Returns the bytes that the device served. */
  private static long unmount(Process daemon) {
    try {
      Shell.run("fusermount3", "-uz", POINT);
      String served = daemon.inputReader().readLine();
      daemon.onExit().join();
      return Long.parseLong(served.substring(served.indexOf(' ') + 1));
    } catch (IOException e) {
      throw new UncheckedIOException(e);
    }
  }

  @Override
  public String describe() {
    return "a FUSE mount with "
        + kind.millis
        + " ms of latency, "
        + kind.slots
        + " requests at once and "
        + kind.megabytes
        + " MB/s, mounted afresh for each run";
  }
}
