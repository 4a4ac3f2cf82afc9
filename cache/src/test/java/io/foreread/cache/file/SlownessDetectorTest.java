package io.foreread.cache.file;

import static org.assertj.core.api.Assertions.assertThat;

import org.junit.jupiter.api.Test;
import org.junit.jupiter.params.ParameterizedTest;
import org.junit.jupiter.params.provider.CsvSource;

class SlownessDetectorTest {
  private final SlownessDetector slowness = new SlownessDetector();

  private void read(int times, long micros, int others) {
    for (int read = 0; read < times; read++) {
      slowness.observe(micros * 1000, 4096, others);
    }
  }

  @ParameterizedTest
  @CsvSource({"3, false", "90, false", "180, false", "300, true", "2000, true", "20000, true"})
  void onlyStorageSlowerThanFlashIsServed(long micros, boolean served) {
    read(20, micros, 0);
    assertThat(slowness.isEngaged()).isEqualTo(served);
  }

  @Test
  void theOddPauseOnFlashNeverEngages() {
    for (int round = 0; round < 100; round++) {
      read(2, 50_000, 0);
      assertThat(slowness.isEngaged()).isFalse();
      read(20, 60, 0);
    }
  }

  @Test
  void aMemoryOfSlownessGivesWayToFlashEvenWhilePrefetchesCrowdEachOther() {
    slowness.presumeSlow();
    for (int round = 0; round < 20; round++) {
      read(8, 400, 8);
      read(1, 80, 0);
    }
    assertThat(slowness.isEngaged()).isFalse();
  }

  @Test
  void aDeviceNearTheLineKeepsItsVerdict() {
    slowness.presumeSlow();
    read(1000, 170, 0);
    assertThat(slowness.isEngaged()).isTrue();
  }

  @Test
  void aSlowDeviceStaysServedUnderDeepPrefetchingAmongPageCacheHits() {
    slowness.presumeSlow();
    for (int round = 0; round < 1000; round++) {
      read(1, 2000, 127);
      read(50, 5, 127);
    }
    assertThat(slowness.isEngaged()).isTrue();
  }

  @Test
  void readsOfFlashGoOnBeingTimed() {
    read(100, 90, 0);
    assertThat(slowness.isProvenFast()).isTrue();
    assertThat(slowness.isProvenResident()).isFalse();
    read(100, 3, 0);
    assertThat(slowness.isProvenResident()).isTrue();
  }
}
