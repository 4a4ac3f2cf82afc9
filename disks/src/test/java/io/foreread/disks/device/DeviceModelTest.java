package io.foreread.disks.device;

import static org.assertj.core.api.Assertions.assertThat;

import org.junit.jupiter.api.Test;

class DeviceModelTest {
  private static final long MILLIS = 1_000_000;
  private static final int REQUEST = DeviceModel.USUAL_REQUEST_BYTES;

  private final DeviceModel device = new DeviceModel();

  private void timeMisses() {
    for (int miss = 0; miss < 8; miss++) {
      device.recordLatency(2 * MILLIS, 4096, true);
    }
  }

  @Test
  void aPauseAmongTheFirstMissesIsNotTakenForTheLatency() {
    device.recordLatency(60 * MILLIS, 4096, true);
    device.recordLatency(2 * MILLIS, 4096, true);

    assertThat(device.latency()).isEqualTo(2.0 * MILLIS);
  }

  @Test
  void aFewRequestsForCachedPagesAreNotTakenForTheLatency() {
    for (long millis : new long[] {1, 20, 20, 3, 20}) {
      device.recordLatency(millis * MILLIS, 4096, true);
    }

    assertThat(device.latency()).isEqualTo(20.0 * MILLIS);
  }

  @Test
  void theFirstMissesOfAStartingJvmDoNotRaiseTheLatency() {
    for (long millis : new long[] {4, 3, 2, 3}) {
      device.recordLatency(millis * MILLIS, 4096, true);
    }

    assertThat(device.latency()).isEqualTo(2.0 * MILLIS);
  }

  @Test
  void requestsThatQueueShowTheBandwidth() {
    timeMisses();
    for (long ended = 20 * MILLIS; ended < 400 * MILLIS; ended += MILLIS) {
      device.recordDelivery(ended - 20 * MILLIS, ended, REQUEST);
    }

    assertThat(device.knowsBandwidth()).isTrue();
    assertThat(device.nanosPerByte() * REQUEST).isBetween(0.9 * MILLIS, 1.1 * MILLIS);
  }

  @Test
  void aLastRoundThatIsQuickerLeavesTheBandwidthMeasured() {
    requestsThatQueueShowTheBandwidth();
    for (long ended = 400 * MILLIS; ended < 410 * MILLIS; ended += MILLIS / 4) {
      device.recordDelivery(ended - 20 * MILLIS, ended, REQUEST);
    }

    assertThat(device.nanosPerByte() * REQUEST).isLessThan(0.8 * MILLIS);
    assertThat(device.knowsBandwidth()).isTrue();
  }

  @Test
  void aLoadThatIsReportedLateDoesNotTurnTheClockBack() {
    timeMisses();
    for (long now = 10 * MILLIS; now < 1000 * MILLIS; now += MILLIS) {
      device.recordLoad(now, 0, 0);
      device.recordLoad(now - 5 * MILLIS, 0, MILLIS / 2.0);
    }

    assertThat(device.utilization()).isBetween(0.45, 0.55);
  }

  @Test
  void aLimitThatWasFoundWithTooLowALatencyIsMeasuredAnew() {
    device.recordLatency(MILLIS / 2, 4096, true);
    for (long ended = 20 * MILLIS; ended < 400 * MILLIS; ended += 5 * MILLIS) {
      device.recordDelivery(ended - 20 * MILLIS, ended, REQUEST);
    }
    assertThat(device.knowsBandwidth()).isTrue();

    for (int miss = 0; miss < 8; miss++) {
      device.recordLatency(20 * MILLIS, 4096, true);
    }

    assertThat(device.knowsBandwidth()).isFalse();
    assertThat(device.nanosPerByte()).isEqualTo(1);
  }
}
