package io.foreread.cache.kernel;

import static org.assertj.core.api.Assertions.assertThat;

import io.foreread.cache.kernel.OpenProbe.Result;
import io.foreread.cache.kernel.TimedMount.Kind;
import io.foreread.cache.kernel.TimedMount.Moment;
import java.nio.ByteBuffer;
import org.junit.jupiter.api.Test;
import org.junit.jupiter.params.ParameterizedTest;
import org.junit.jupiter.params.provider.ValueSource;

class OpenProbeTest {
  private final TimedMount keeping = new TimedMount(Kind.PARALLEL, 2_000);
  private final TimedMount dropping = new TimedMount(Kind.STREAMING, 2_000);

  private static Result measure(TimedMount mount) {
    TimedMount.Opened opened = mount.openAsTheProgram();
    Result result =
        OpenProbe.measure(opened.file(), opened.ownFiles(), mount, ByteBuffer.allocate(1));
    assertThat(mount.descriptors).as("only the program's descriptor stays open").isOne();
    return result;
  }

  @ParameterizedTest
  @ValueSource(ints = {0, 1, 20})
  void readsThatLoseTheProcessorChangeNoAnswer(int preempted) {
    keeping.delay(1, preempted, Moment.BEFORE_THE_READ, 5_000_000);
    dropping.delay(1, preempted, Moment.BEFORE_THE_READ, 5_000_000);

    assertThat(measure(keeping)).isEqualTo(Result.KEPT);
    assertThat(measure(dropping)).isEqualTo(Result.NOT_KEPT);
  }

  @Test
  void aDaemonThatAnswersBeforeTheReaderSleepsDoesNotPassForThePageCache() {
    dropping.daemonPreempts = true;

    assertThat(measure(dropping)).isEqualTo(Result.NOT_KEPT);
  }

  @Test
  void whereTheKernelCountsNoSwitchesPagesAreNotBelievedToStay() {
    keeping.countsSwitches = false;

    assertThat(measure(keeping)).isEqualTo(Result.NOT_KEPT);
  }
}
