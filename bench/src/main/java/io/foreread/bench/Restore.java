package io.foreread.bench;

import java.io.IOException;
import java.nio.file.Files;
import java.nio.file.Path;
import java.util.stream.Stream;

/**
 * The rival for restarts: it notes what is cached as one run ends, and asks for it beside the next.
 */
record Restore(Path list, Container container) {
  private static final Path PROGRAM = Shell.WORK.resolve("restore");

  /** Makes a run, and then notes what it has left in the page cache. */
  Timing noteAfter(Path data, Storage.BackgroundOpen visit) throws IOException {
    Timing run = visit.to(data);
    note(data);
    return run;
  }

  void note(Path data) throws IOException {
    Shell.run(
        "cc", "-O2", "-pthread", Shell.PROJECT.resolve("bench/restore/restore.c"), "-o", PROGRAM);
    try (Stream<Path> tree = Files.walk(data)) {
      Shell.run(
          Stream.concat(Stream.of(PROGRAM, "note", list), tree.filter(Files::isRegularFile))
              .toArray());
    }
  }

  /** Starts to ask, in the program's container so that the pages count toward its limit. */
  Process start() throws IOException {
    return Shell.start(
        Stream.concat(container.entrance().stream(), Stream.of(PROGRAM, "ask", list)).toArray());
  }

  Timing beside(Path data, Storage.BackgroundOpen visit) throws IOException {
    Process asking = start();
    try {
      return visit.to(data);
    } finally {
      asking.destroyForcibly().onExit().join();
    }
  }
}
