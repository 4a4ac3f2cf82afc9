package io.foreread.cache.prefetch;

import io.foreread.cache.base.Obstacle;
import io.foreread.cache.file.Note;
import java.util.Locale;
import java.util.function.Consumer;

/** Puts the planning thread's decisions into words, one line each, for the option {@code log}. */
public record DecisionLog(Consumer<String> lines) {
  void submitted(Request request) {
    Candidate candidate = request.candidate;
    String range = " offset=" + request.extent.from() + " bytes=" + request.bytes();
    String odds = " chance=" + Math.round(100 * candidate.chance) + "%";
    String what = request.version != null ? "fetch" + range : wordFor(candidate.use);
    lines.accept(what + " cause=" + wordFor(candidate.cause) + odds + " " + candidate.path);
  }

  void refused(Candidate candidate, Refusal why) {
    String cause = "refuse cause=" + wordFor(candidate.cause);
    lines.accept(cause + " reason=" + wordFor(why) + " " + candidate.path);
  }

  public void waited(Note.Access read, Obstacle why, long nanos) {
    String range = "wait offset=" + read.from() + " bytes=" + (read.to() - read.from());
    lines.accept(
        range + " time=" + nanos / 1000 + "us reason=" + wordFor(why) + " " + read.version().path);
  }

  private static String wordFor(Enum<?> constant) {
    return constant.name().toLowerCase(Locale.ROOT);
  }
}
