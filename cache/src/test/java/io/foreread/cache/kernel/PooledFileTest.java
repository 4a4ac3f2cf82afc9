package io.foreread.cache.kernel;

import static org.assertj.core.api.Assertions.assertThat;

import io.foreread.cache.Rig;
import io.foreread.cache.base.CacheSettings;
import io.foreread.cache.kernel.PooledFile.Lane;
import java.util.List;
import org.junit.jupiter.api.Test;

class PooledFileTest {
  @Test
  void whatOneLaneIsAboutToReadIsNotGivenToAnother() {
    var rig = new Rig(1, Rig.settings(64, CacheSettings.NEVER, List.of()), 200);
    var pooled = new PooledFile(rig.version(0), 2);
    pooled.lanes.addAll(List.of(new Lane(null), new Lane(null)));
    pooled.want(0, 10_000, true);
    pooled.assign(100, true).position = 3000;

    pooled.want(3000, 12_000, true);

    Lane second = pooled.assign(100, true);
    assertThat(List.of(second.position, second.end)).containsExactly(10_000L, 12_000L);
  }
}
