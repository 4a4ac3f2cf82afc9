package io.foreread.cache.fetch;

import static org.assertj.core.api.Assertions.assertThat;

import io.foreread.cache.Rig;
import io.foreread.cache.base.CacheSettings;
import io.foreread.cache.base.Cause;
import io.foreread.cache.base.Counters;
import io.foreread.cache.base.Strips;
import io.foreread.cache.file.FileVersion;
import io.foreread.cache.plan.PrefetchTarget;
import io.foreread.cache.ram.Ram;
import io.foreread.disks.queue.LogicalClock;
import io.foreread.predictor.forecast.Parts;
import java.nio.ByteBuffer;
import java.util.List;
import org.junit.jupiter.api.Test;

class FetchBatchTest {
  @Test
  void aRequestIsExtendedOnlyAtItsEnd() {
    CacheSettings settings = Rig.settings(64, CacheSettings.NEVER, List.of());
    var rig = new Rig(1, settings, 200);
    FileVersion version = rig.version(0);
    var counters = new Counters();
    var ram =
        new Ram(settings, rig.cache.hints(), new LogicalClock(), counters, ByteBuffer::allocate);
    var buffers = new ScratchBuffers(settings, rig.scheduler, ByteBuffer::allocate);
    var router =
        new Router(
            rig.cache.store(),
            ram,
            rig.scheduler,
            buffers,
            (file, from, to, cause, onDemand) -> true,
            counters);
    var batch = new FetchBatch(Cause.HINT, ram, router, Strips.of(settings));
    for (long block : new long[] {41, 40}) {
      batch.locate(version, block, Parts.ALL);
      assertThat(batch.add(PrefetchTarget.NEEDED, 0, 0, null)).isTrue();
    }
    ram.invalidate(version, 41);

    assertThat(batch.addNext(PrefetchTarget.NEEDED, null)).isFalse();
  }
}
