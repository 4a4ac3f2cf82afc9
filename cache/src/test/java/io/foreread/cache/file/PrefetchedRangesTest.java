package io.foreread.cache.file;

import static org.assertj.core.api.Assertions.assertThat;

import io.foreread.cache.Rig;
import io.foreread.cache.base.CacheSettings;
import io.foreread.cache.base.Counters;
import io.foreread.disks.device.SeededExecutor;
import java.util.ArrayList;
import java.util.List;
import org.junit.jupiter.api.Test;

class PrefetchedRangesTest {
  @Test
  void aLockWaitsForEveryPageOfARequestBeforeItDiscardsThem() {
    var executor = new SeededExecutor(1);
    var volume =
        new Volume(executor, Rig.settings(64, CacheSettings.NEVER, List.of()), new Counters());
    var ranges = new PrefetchedRanges(volume, 1, executor);
    ranges.end(ranges.begin(8192, 3 * 4096, 1 << 20));
    var awaited = new ArrayList<Long>();

    assertThat(ranges.discardThrough(List.of(), awaited::add)).isTrue();
    assertThat(awaited).containsExactly(8192L, 12_288L, 16_384L);
    assertThat(ranges.discardThrough(List.of(), awaited::add)).isFalse();
  }
}
