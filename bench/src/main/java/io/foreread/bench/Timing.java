package io.foreread.bench;

import io.foreread.bench.programs.Program;
import java.io.IOException;
import java.nio.file.Path;
import java.util.List;

/**
 * One run of a program in a JVM of its own.
 *
 * @param stall the seconds for which its thread slept
 * @param originBytes negative if the storage cannot tell
 */
record Timing(String digest, double seconds, double stall, long peakBytes, long originBytes) {
  static Timing of(String program, Path data, int day, List<String> flags) throws IOException {
    long began = System.nanoTime();
    List<String> output = Shell.java(flags, Program.class, program, data, day);
    return new Timing(
        output.get(0),
        (System.nanoTime() - began) / 1e9,
        Double.parseDouble(output.get(1)),
        Long.parseLong(output.get(2)) << 10,
        -1);
  }

  Timing plus(long helperBytes, long fromOrigin) {
    return new Timing(digest, seconds, stall, peakBytes + helperBytes, fromOrigin);
  }

  /** Fails unless both runs read the same bytes. */
  Timing agreeingWith(Timing other) throws IOException {
    if (!digest.equals(other.digest)) {
      throw new IOException("two runs read different bytes");
    }
    return this;
  }
}
