package io.foreread.cache.base;

import static org.assertj.core.api.Assertions.assertThat;

import org.junit.jupiter.api.Test;

class CircuitBreakerTest {
  private final CircuitBreaker breaker = new CircuitBreaker();
  private long now;

  private void watch(int reads, long nanosBetween, long savedNanosEach) {
    for (int read = 0; read < reads; read++) {
      now += nanosBetween;
      breaker.count(false, now);
      breaker.saved(savedNanosEach);
    }
  }

  @Test
  void itOpensOnManyReadsThatGainNothingAndClosesOnceTheyAreFew() {
    watch(2000, 40_000, 0);
    assertThat(breaker.isOpen()).isTrue();

    watch(200, 2_000_000, 0);
    assertThat(breaker.isOpen()).isFalse();
  }

  @Test
  void itStaysClosedWhileAsManyReadsGainMoreThanTheyCost() {
    watch(2000, 40_000, 10_000);

    assertThat(breaker.isOpen()).isFalse();
  }
}
