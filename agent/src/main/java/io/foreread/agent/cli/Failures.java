package io.foreread.agent.cli;

import io.foreread.disks.store.PrivateFiles;
import java.io.IOException;

/** How a command says that something went wrong. */
final class Failures {
  /** The exit code. */
  static final int FAILED = 1;

  private Failures() {}

  static void warn(String message) {
    System.err.println("foreread: " + message);
  }

  /** Names the file that a failure is about, unless it does so itself. */
  static IOException about(Object file, IOException failure) {
    String cause = PrivateFiles.causeOf(failure);
    return new IOException(cause.contains(file.toString()) ? cause : file + ": " + cause, failure);
  }
}
