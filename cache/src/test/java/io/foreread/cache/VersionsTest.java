package io.foreread.cache;

import static org.assertj.core.api.Assertions.assertThat;

import io.foreread.cache.file.AttributeTrust;
import io.foreread.cache.file.Backing;
import io.foreread.cache.file.FileVersion;
import io.foreread.cache.file.Mount;
import java.time.Duration;
import org.junit.jupiter.api.Test;

/** Which bytes may be kept under which name, where a descriptor can outlive its version. */
class VersionsTest {
  private static final Duration A_WHILE = Duration.ofSeconds(10);

  private final Rig rig = new Rig(1, 0, true);

  private void mount(String store) {
    rig.backing = new Backing(Mount.Kind.REMOTE, true, store, AttributeTrust.FULL, false);
  }

  private boolean isStoredForGood() {
    assertThat(rig.read(0, 0, 9)).isTrue();
    return rig.handle(0).lastingVersion() != null;
  }

  private void reopenLater() {
    rig.handle(0).close();
    rig.executor.pass(A_WHILE);
    rig.reopen(0);
  }

  @Test
  void afterAChangeOneDescriptorIsServedForItselfAndTwoNotAtAll() {
    mount("bucket");
    assertThat(isStoredForGood()).isTrue();
    rig.file(0).write(0, rig.bytes(9));
    rig.executor.pass(A_WHILE);
    assertThat(isStoredForGood()).isFalse();

    OpenFile second = rig.cache.open(rig.file(0).attributes(), rig.file(0).new Handle(), true);
    assertThat(rig.read(0, 0, 9)).isFalse();
    second.close();
    assertThat(isStoredForGood()).isFalse();

    rig.reopen(0);
    assertThat(isStoredForGood()).as("the client may not have heard of the close").isFalse();
    reopenLater();
    assertThat(isStoredForGood()).isTrue();
  }

  @Test
  void whereTheAttributesMayLagTwoDescriptorsAreNotServedThoughItShowsNoChange() {
    rig.backing = new Backing(Mount.Kind.REMOTE, true, "host", AttributeTrust.NONE, false);
    assertThat(rig.read(0, 0, 9)).isTrue();

    OpenFile second = rig.cache.open(rig.file(0).attributes(), rig.file(0).new Handle(), true);
    assertThat(rig.read(0, 0, 9)).isFalse();
    second.close();
    assertThat(rig.read(0, 0, 9)).isTrue();
  }

  @Test
  void aChangeBetweenTheOpenAndTheFirstReadCounts() {
    mount("bucket");
    rig.file(0).write(0, rig.bytes(9));
    rig.executor.pass(A_WHILE);

    assertThat(isStoredForGood()).isFalse();
  }

  @Test
  void aDescriptorWhoseOpeningNobodySawIsOfNoKnownVersion() {
    mount("bucket");
    rig.handle(0).close();
    OpenFile old = rig.cache.open(rig.file(0).attributes(), rig.file(0).new Handle(), false);

    assertThat(old.wantsRead() && old.read(0, null, 0, 9) == 9).isTrue();
    assertThat(old.lastingVersion() != null).isFalse();
  }

  @Test
  void aPrefetchThatIsLeftFromAnotherStoreFetchesNothing() {
    mount("one");
    rig.read(0, 0, 9);
    FileVersion old = rig.handle(0).file.latest();
    rig.hint(0, 50);
    mount("two");
    rig.reopen(0);
    rig.handle(0).wantsRead();
    rig.executor.runAll();

    assertThat(old.dropped).isTrue();
    assertThat(rig.cache.blocks().ram.index.peek(old, 50)).isNull();
  }
}
