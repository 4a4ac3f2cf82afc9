package io.foreread.cache.kernel;

import static org.assertj.core.api.Assertions.assertThat;

import io.foreread.cache.Rig;
import io.foreread.cache.base.CacheSettings;
import io.foreread.cache.base.Cause;
import io.foreread.cache.file.FileVersion;
import io.foreread.cache.file.MountTraits;
import io.foreread.cache.plan.PrefetchTarget;
import io.foreread.predictor.forecast.Parts;
import io.foreread.predictor.table.Verdicts;
import java.nio.ByteBuffer;
import org.junit.jupiter.params.ParameterizedTest;
import org.junit.jupiter.params.provider.CsvSource;

class PageCacheTargetTest {
  @ParameterizedTest
  @CsvSource({"true, 65, 131072", "false, 65, 4096", "true, 500, 4096", "true, 0, 4096"})
  void oneHeadGetsWholeWindowsIfThoseAreKnownToTakeLittleLongerThanAPage(
      boolean oneHead, int nanosPerByte, long asked) {
    CacheSettings settings = Rig.withPageCache(64);
    var rig = new Rig(1, settings, 1000);
    FileVersion version = rig.version(0);
    version.file.volume.traits = MountTraits.ordinary(8_000_000, oneHead);
    Verdicts verdicts = rig.cache.table().verdicts();
    verdicts.put(Verdicts.Topic.BANDWIDTH, version.file.volume.name, nanosPerByte, 1);
    var known = new KnownPages(settings, rig.cache.counters());
    var target =
        new PageCacheTarget(
            settings,
            known,
            null,
            verdicts,
            rig.cache.counters(),
            rig.scheduler,
            ByteBuffer.allocate(1));

    PrefetchTarget.Batch batch = target.begin(Cause.TABLE);
    batch.locate(version, 300, Parts.ALL);
    batch.add(PrefetchTarget.NEEDED, 0, 0, null);

    assertThat(known.unreadBytes()).isEqualTo(asked);
  }
}
