package io.foreread.bench;

import io.foreread.bench.programs.Program;
import java.io.IOException;
import java.nio.file.Files;
import java.nio.file.Path;
import java.util.List;

/**
 * One run of a program in a JVM of its own.
 *
 * @param stall the seconds for which its thread slept
 * @param originBytes negative if the storage cannot tell, and so are the requests
 * @param claimed the seconds that the agent says it saved; NaN without one
 */
record Timing(
    String digest,
    double seconds,
    double stall,
    long peakBytes,
    long originBytes,
    long requests,
    double claimed) {
  static Timing of(String program, Path data, int day, List<String> flags) throws IOException {
    return of(List.of(), program, data, day, flags);
  }

  static Timing of(List<String> entrance, String program, Path data, int day, List<String> flags)
      throws IOException {
    long began = System.nanoTime();
    List<String> output = Shell.java(entrance, flags, Program.class, program, data, day);
    return new Timing(
        output.get(0),
        (System.nanoTime() - began) / 1e9,
        Double.parseDouble(output.get(1)),
        Long.parseLong(output.get(2)) << 10,
        -1,
        -1,
        Double.NaN);
  }

  Timing withHelper(long helperBytes) {
    return new Timing(
        digest, seconds, stall, peakBytes + helperBytes, originBytes, requests, claimed);
  }

  Timing served(long bytes, long count) {
    return new Timing(digest, seconds, stall, peakBytes, bytes, count, claimed);
  }

  /** With what the agent has left in its state folder, if there was one. */
  Timing withClaimIn(Path state) throws IOException {
    Path summary = state.resolve("status.foreread");
    return !Files.exists(summary)
        ? this
        : new Timing(
            digest,
            seconds,
            stall,
            peakBytes,
            originBytes,
            requests,
            Long.parseLong(Files.readAllLines(summary).get(1).split("\t", -1)[4]) / 1e9);
  }

  /** Fails unless both runs read the same bytes. */
  Timing agreeingWith(Timing other) throws IOException {
    if (!digest.equals(other.digest)) {
      throw new IOException("two runs read different bytes");
    }
    return this;
  }
}
