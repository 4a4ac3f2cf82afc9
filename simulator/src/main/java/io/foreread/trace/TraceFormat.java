package io.foreread.trace;

import java.util.Locale;

/** The formats that can be read. docs/simulator.md gives their columns. */
public enum TraceFormat {
  FOREREAD,
  BLOCKS,
  ARC,
  SPC,
  MSR,
  DISKSIM,
  CSV;

  @Override
  public String toString() {
    return name().toLowerCase(Locale.ROOT);
  }
}
