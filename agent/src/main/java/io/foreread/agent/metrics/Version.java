package io.foreread.agent.metrics;

/** The agent's version, which the build writes into a resource. */
public final class Version {
  private Version() {}

  public static String get() {
    return Resources.read("version.txt").strip();
  }
}
