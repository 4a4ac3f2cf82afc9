package io.foreread.cache.file;

import static org.assertj.core.api.Assertions.assertThat;

import org.junit.jupiter.api.Test;
import org.junit.jupiter.params.ParameterizedTest;
import org.junit.jupiter.params.provider.ValueSource;

class MountProbeTest {
  private final TimedMount keeping = new TimedMount(false);
  private final TimedMount dropping = new TimedMount(true);

  private static boolean isTrusted(TimedMount mount) {
    Volume volume = mount.probed();
    assertThat(mount.descriptors).as("only the program's descriptor stays open").isOne();
    return volume.trusts(volume.trust);
  }

  @ParameterizedTest
  @ValueSource(ints = {0, 1, 20})
  void readsThatLoseTheProcessorChangeNoAnswer(int preempted) {
    keeping.preemptedReads = preempted;
    dropping.preemptedReads = preempted;

    assertThat(isTrusted(keeping)).isTrue();
    assertThat(isTrusted(dropping)).isFalse();
  }

  @Test
  void aDaemonThatAnswersBeforeTheReaderSleepsDoesNotPassForThePageCache() {
    dropping.daemonPreempts = true;

    assertThat(isTrusted(dropping)).isFalse();
  }

  @Test
  void whereTheKernelCountsNoSwitchesPagesAreNotBelievedToStay() {
    keeping.countsSwitches = false;

    assertThat(isTrusted(keeping)).isFalse();
  }
}
