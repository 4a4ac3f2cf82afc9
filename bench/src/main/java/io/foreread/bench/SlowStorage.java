package io.foreread.bench;

import java.io.IOException;
import java.io.UncheckedIOException;
import java.nio.file.Files;
import java.nio.file.Path;
import java.util.List;
import java.util.Optional;
import java.util.stream.Stream;

/** A local folder behind bench/slowfs, mounted afresh for each run. */
record SlowStorage(Kind kind) implements Storage {
  private static final Path PROGRAM = Shell.WORK.resolve("slowfs");
  private static final Path POINT = Shell.WORK.resolve("mount");

  private record Need(String name, String test) {}

  private static final List<Need> NEEDS =
      List.of(
          new Need("gcc", "command -v cc"),
          new Need("pkg-config", "command -v pkg-config"),
          new Need("libfuse3-dev", "pkg-config fuse3"),
          new Need("fuse3", "command -v fusermount3"));

  enum Kind {
    NFS(2, 64, 1000),
    CLOUD(2, 64, 250),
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

  static SlowStorage usable(Kind kind) throws IOException {
    var storage = new SlowStorage(kind);
    Optional<String> obstacle = storage.obstacle();
    if (obstacle.isPresent()) {
      throw new IOException("cannot mount slow storage: " + obstacle.get());
    }
    return storage;
  }

  /**
   * Builds the file system and tries it. Returns why this machine cannot mount it, if it cannot.
   */
  Optional<String> obstacle() throws IOException {
    Files.createDirectories(home());
    if (!Files.exists(Path.of("/dev/fuse"))) {
      return Optional.of(
          "there is no /dev/fuse; a container needs --device /dev/fuse --cap-add SYS_ADMIN");
    } else if (!Files.isWritable(Path.of("/dev/fuse"))) {
      return Optional.of("this user may not open /dev/fuse");
    }
    for (Need need : NEEDS) {
      if (!Shell.succeeds(need.test)) {
        return Optional.of(need.name + " is not installed");
      }
    }
    if (!Shell.succeeds(
        "cc -O2 \"$1\" $(pkg-config --cflags --libs fuse3) -o \"$2\"",
        Shell.PROJECT.resolve("bench/slowfs/slowfs.c"),
        PROGRAM)) {
      return Optional.of(
          "bench/slowfs/slowfs.c does not compile here; it needs libfuse 3.12 or later");
    }
    return mount(home()).map(SlowStorage::unmount).isPresent()
        ? Optional.empty()
        : Optional.of("the system refuses the mount, as it has said above");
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
  public Timing cold(Path data, BackgroundOpen visit) throws IOException {
    Process daemon = mount(data).orElseThrow(() -> new IOException("cannot mount " + POINT));
    try {
      Timing run = visit.to(POINT);
      List<Long> served = unmount(daemon);
      return run.served(served.get(1), served.get(0));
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

  /** Returns the reads and the bytes that the device served. */
  private static List<Long> unmount(Process daemon) {
    try {
      Shell.run("fusermount3", "-uz", POINT);
      String served = daemon.inputReader().readLine();
      daemon.onExit().join();
      return Stream.of(served.split(" ", -1)).map(Long::valueOf).toList();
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
