package io.foreread.cache.file;

import static org.assertj.core.api.Assertions.assertThat;

import io.foreread.cache.Rig;
import io.foreread.cache.base.CacheSettings;
import io.foreread.cache.base.Route;
import java.util.List;
import org.junit.jupiter.api.Test;

class StallAccountsTest {
  /** With less credit, the circuit breaker would stop a scan that gains. */
  @Test
  void aScanOnAMountThatStreamsIsSparedWhatItsOwnDownloadWouldTake() {
    CacheSettings settings = Rig.settings(64, CacheSettings.NEVER, List.of());
    var rig = new Rig(1, settings, 1);
    FileTable files = Rig.emptyFileTable(settings, rig.executor, rig);
    CachedFile file =
        files.open(new FileAttributes(1, 1, 1, 1, 1, 1), rig.file(0).new Handle(), true).file;
    file.volume.client = Volume.Client.SEQUENTIAL_ONLY;
    file.volume.device.recordSequential(1_000_000, 10_000_000);

    var accounts = new StallAccounts(rig.cache.counters, rig.executor);

    assertThat(accounts.spared(file, Route.READ, 50_000, true)).isEqualTo(500_000);
  }
}
