package io.foreread.bench;

import java.io.IOException;
import java.nio.file.Files;
import java.nio.file.Path;

/** A folder on whatever is mounted there. */
record PlainStorage(Path home) implements Storage {
  /** In a folder of its own below the user's. */
  static PlainStorage below(Path folder) throws IOException {
    if (!Files.isDirectory(folder)) {
      throw new IOException(folder + " is not a folder");
    }
    return new PlainStorage(Files.createDirectories(folder.toRealPath().resolve("foreread-bench")));
  }

  @Override
  public Path seenAs(Path data) {
    return data;
  }

  /** GNU dd asks the kernel to drop one file's pages, which needs no privilege. */
  @Override
  public Timing cold(Path data, BackgroundOpen visit) throws IOException {
    Shell.run("sync", "--file-system", data);
    Shell.run(
        "find",
        data,
        "-type",
        "f",
        "-exec",
        "dd",
        "if={}",
        "iflag=nocache",
        "count=0",
        "status=none",
        ";");
    return visit.to(data);
  }

  @Override
  public String describe() throws IOException {
    return home
        + " ("
        + Files.getFileStore(home).type()
        + " on "
        + Files.getFileStore(home).name()
        + "), dropped from the page cache before each run";
  }
}
