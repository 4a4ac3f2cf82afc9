package io.foreread.bench;

import java.io.IOException;
import java.nio.file.Path;

/** Where a program's data is read from, cold each time. */
interface Storage {
  interface BackgroundOpen {
    Timing to(Path data) throws IOException;
  }

  /** The folder in which data is built. */
  Path home();

  /** Where the program sees a folder of {@link #home}. */
  Path seenAs(Path data);

  /** Runs something on the data with none of it in the page cache. */
  Timing cold(Path data, BackgroundOpen visit) throws IOException;

  String describe() throws IOException;
}
