package io.foreread.testing;

import static org.assertj.core.api.Assertions.assertThat;

import java.util.List;

/** What a forked JVM left behind. */
public record Ended(int exit, List<String> output, List<String> errors, Metrics metrics) {
  /** Requires that the agent said nothing, stayed on, and served hits. */
  public Ended servedQuietly() {
    assertThat(errors).isEmpty();
    assertThat(metrics.get("active")).isEqualTo(1);
    assertThat(metrics.reads("hit")).as("hits").isPositive();
    return this;
  }

  /** Asserts that the agent had nothing to complain of. */
  public Ended quietly() {
    assertThat(errors).isEmpty();
    return this;
  }
}
