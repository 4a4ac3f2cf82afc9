package io.foreread.predictor.table;

import java.io.IOException;

/** A table file cannot be read: it is damaged, or it comes from a later release. */
public final class TableFormatException extends IOException {
  private final boolean newer;

  TableFormatException(String cause, boolean newer) {
    super(cause);
    this.newer = newer;
  }

  /** Whether the file is sound, and must be left for the release that wrote it. */
  public boolean isNewer() {
    return newer;
  }
}
