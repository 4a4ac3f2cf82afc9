package io.foreread.cache.file;

import static org.assertj.core.api.Assertions.assertThat;

import io.foreread.disks.store.ContentKey;
import io.foreread.predictor.table.PathBytes;
import org.junit.jupiter.api.Test;

class AttributesTest {
  @Test
  void blocksOfASoundAttributesKeepTheNameThatTheFirstReleaseGaveThem() {
    var attributes =
        new FileAttributes(7, 12345, 1000000, 1700000000123456789L, 1700000001987654321L, 1);
    var released = new ContentKey(2264279971661319644L, 2405419419467846475L);

    assertThat(FileVersion.keyOf(Backing.NAMED_BY_ATTRIBUTES, "/mnt/data/file", attributes, 0))
        .isEqualTo(released);
    assertThat(FileVersion.keyOf("bucket", "/mnt/data/file", attributes, 0)).isNotEqualTo(released);
  }

  @Test
  void butNotUnderANameThatItMayHaveDecodedWithLoss() {
    var attributes = new FileAttributes(0, 1, 100, 1, 1, 1);

    assertThat(FileVersion.keyOf("bucket", "/data/café", attributes, 0))
        .isEqualTo(new ContentKey(1977962833636559060L, 3086779903420458893L));
    assertThat(FileVersion.keyOf("bucket", "/data/caf" + PathBytes.REPLACEMENT, attributes, 0))
        .isNotEqualTo(new ContentKey(5401322772404918167L, 1505023749030248862L));
  }

  @Test
  void theWorstOfAttributesSettlesWithinTheStatedTime() {
    var racyTimestamps = new RacyTimestampRule();
    var hugeCoarseAndOfTheFuture =
        new FileAttributes(1, 1, Long.MAX_VALUE, 60_000_000_000L, 60_000_000_000L, 1);
    assertThat(racyTimestamps.isSettled(hugeCoarseAndOfTheFuture, true, 0, 0, 0)).isFalse();
    long later = RacyTimestampRule.LONGEST_NANOS + 1;
    assertThat(racyTimestamps.isSettled(hugeCoarseAndOfTheFuture, true, later, later, later))
        .isTrue();
  }

  @Test
  void aLargeFilesAttributesProvesNothingWhileOneWriteCouldStillBeGoingOn() {
    long second = 1_000_000_000;
    var attributes = new FileAttributes(0, 1, 1 << 30, second + 1, second + 1, 1);
    assertThat(new RacyTimestampRule().isSettled(attributes, false, 0, 2 * second, 0)).isFalse();
    assertThat(new RacyTimestampRule().isSettled(attributes, false, 0, 3 * second, 0)).isTrue();
  }
}
