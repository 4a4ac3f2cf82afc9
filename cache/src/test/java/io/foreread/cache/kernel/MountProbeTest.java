package io.foreread.cache.kernel;

import static org.assertj.core.api.Assertions.assertThat;

import io.foreread.cache.base.Counters;
import io.foreread.cache.file.MountTraits;
import io.foreread.cache.kernel.TimedMount.Kind;
import io.foreread.cache.kernel.TimedMount.Moment;
import java.nio.ByteBuffer;
import java.util.ArrayList;
import java.util.List;
import org.junit.jupiter.api.Test;
import org.junit.jupiter.params.ParameterizedTest;
import org.junit.jupiter.params.provider.Arguments;
import org.junit.jupiter.params.provider.MethodSource;

class MountProbeTest {
  static List<Arguments> mounts() {
    return List.of(
        Arguments.of(Kind.PARALLEL, 2_000),
        Arguments.of(Kind.PARALLEL, 20_000),
        Arguments.of(Kind.STREAMING, 20_000),
        Arguments.of(Kind.STREAMING, 100_000),
        Arguments.of(Kind.ONE_HEAD, 8_000),
        Arguments.of(Kind.CACHING, 15),
        Arguments.of(Kind.CACHING, 300),
        Arguments.of(Kind.CACHING, 2_000));
  }

  private static MountTraits measure(TimedMount mount) {
    TimedMount.Opened opened = mount.openAsTheProgram();
    return new MountProbe(
            opened.file(),
            opened.ownFiles(),
            mount.clock,
            new Counters(),
            ByteBuffer.allocate(DescriptorPool.STEP))
        .measure();
  }

  /** A single head is for the gauge to find. Any descriptor will do there too. */
  private static Kind asTold(Kind kind) {
    return kind == Kind.ONE_HEAD ? Kind.PARALLEL : kind;
  }

  private static Kind kindOf(MountTraits traits) {
    if (traits == null) {
      return null;
    }
    if (traits.readsFarAhead()) {
      return Kind.CACHING;
    }
    if (traits.wantsOrder()) {
      return Kind.STREAMING;
    }
    return Kind.PARALLEL;
  }

  @ParameterizedTest
  @MethodSource("mounts")
  void eachKindIsToldAndOnlyTheProgramsDescriptorStaysOpen(Kind kind, long seekMicros) {
    var mount = new TimedMount(kind, seekMicros);

    assertThat(kindOf(measure(mount))).isEqualTo(asTold(kind));
    assertThat(mount.descriptors).isEqualTo(1);
  }

  /** In doubt between a stream and one head, the probe is meant to choose the stream. */
  @ParameterizedTest
  @MethodSource("mounts")
  void noSingleLateReadLeadsToADearMistake(Kind kind, long seekMicros) {
    var undisturbed = new TimedMount(kind, seekMicros);
    measure(undisturbed);

    var wrong = new ArrayList<String>();
    for (int read = 0; read < undisturbed.reads; read++) {
      for (Moment moment : Moment.values()) {
        for (long millis : new long[] {5, 15, 30, 60, 120, 400}) {
          var mount = new TimedMount(kind, seekMicros);
          mount.delay(read, 1, moment, millis * 1_000_000);
          Kind told = kindOf(measure(mount));
          boolean cheaperMistake = kind == Kind.ONE_HEAD && told == Kind.STREAMING;
          if (told != asTold(kind) && !cheaperMistake) {
            wrong.add("read " + read + " " + moment + " by " + millis + " ms: " + told);
          }
        }
      }
    }

    assertThat(wrong).isEmpty();
  }

  @Test
  void aBusySpellDoesNotMakeReadingOnSeemSlow() {
    var undisturbed = new TimedMount(Kind.STREAMING, 20_000);
    measure(undisturbed);
    // Reading on is timed last, in some sixty steps.
    for (int first : new int[] {undisturbed.reads - 60, undisturbed.reads - 20}) {
      var mount = new TimedMount(Kind.STREAMING, 20_000);
      mount.delay(first, 20, Moment.BEFORE_THE_READ, 60_000_000);

      MountTraits traits = measure(mount);

      assertThat(traits.nanosPerByte()).isEqualTo((double) TimedMount.NANOS_PER_BYTE);
      assertThat(traits.wantsOrder()).isTrue();
    }
  }
}
