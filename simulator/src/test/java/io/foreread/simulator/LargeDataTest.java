package io.foreread.simulator;

import static org.assertj.core.api.Assertions.assertThat;

import java.io.IOException;
import java.util.Iterator;
import java.util.List;
import java.util.function.IntFunction;
import java.util.function.Supplier;
import java.util.stream.IntStream;
import org.junit.jupiter.api.Test;
import org.junit.jupiter.params.ParameterizedTest;
import org.junit.jupiter.params.provider.CsvSource;

/**
 * Programs with several threads and far more data than memory. Speeds are of the model, and so do
 * not vary.
 */
class LargeDataTest {
  private static final long MIB = 1 << 20;
  private static final long ROOM = 870 * MIB;

  private Host host;

  private static Pattern.Shape shape(int readBytes, int scale) {
    return new Pattern.Shape(128, 1024 * MIB, readBytes, scale, 1);
  }

  private static List<Iterator<Host.Read>> threads(
      Pattern pattern, Pattern.Shape shape, int threads, int reads, int day) {
    return IntStream.range(0, threads)
        .mapToObj(thread -> pattern.reads(shape, thread, threads, day).limit(reads).iterator())
        .toList();
  }

  private record Gain(double speed, double bytes, double requests) {}

  private Gain gain(IntFunction<List<Iterator<Host.Read>>> program, int day) throws IOException {
    Host.Run plain = host.plain(program.apply(day), 1e6);
    Host.Run run = host.withAgent(program.apply(day));
    return new Gain(
        plain.seconds() / run.seconds(),
        (double) run.bytes() / plain.bytes(),
        (double) run.requests() / plain.requests());
  }

  private void on(DeviceType device) {
    host = new Host(device, ROOM, 1024 * MIB, 0);
  }

  @Test
  void hotRegionsOfHugeFilesAreFetchedAloneAndYesterdaysAreNot() throws IOException {
    on(DeviceType.CLOUD);
    for (int day = 1; day <= 2; day++) {
      Gain gain =
          gain(today -> threads(Pattern.HOT_REGIONS, shape(4096, 4096), 2, 12_000, today), day);
      assertThat(gain.speed).isGreaterThan(7);
      assertThat(gain.bytes).isLessThan(4);
    }
  }

  @Test
  void jobsThatReadMoreThanFitsAreFollowedWithFewMoreBytes() throws IOException {
    on(DeviceType.CLOUD);
    IntFunction<List<Iterator<Host.Read>>> program =
        day -> threads(Pattern.JOBS, shape(32 << 10, 1000), 4, 12_000, day);
    assertThat(gain(program, 1).speed).isGreaterThan(0.98);

    Gain second = gain(program, 2);
    assertThat(second.speed).isGreaterThan(2.5);
    assertThat(second.bytes).isLessThan(1.05);
  }

  @Test
  void pagesThatWereEvictedAreFetchedAheadAgainThoughCachedOnesAreReadInBetween()
      throws IOException {
    on(DeviceType.CLOUD);
    assertThat(gain(day -> threads(Pattern.PASSES, shape(64 << 10, 6000), 4, 36_000, day), 1).speed)
        .isGreaterThan(1.4);
  }

  @Test
  void popularPagesAreFetchedOnTheSecondDay() throws IOException {
    on(DeviceType.CLOUD);
    IntFunction<List<Iterator<Host.Read>>> program =
        day -> threads(Pattern.HOT_SET, shape(4096, 4000), 4, 50_000, day);
    assertThat(gain(program, 1).speed).isGreaterThan(0.98);

    Gain second = gain(program, 2);
    assertThat(second.speed).isGreaterThan(5);
    assertThat(second.bytes).isLessThan(1.15);
  }

  @Test
  void fillsDoNotGoOnEvictingEachOtherWhereAllOfTheDataIsEquallyHot() throws IOException {
    host = new Host(DeviceType.CLOUD, 256 * MIB, 64 * MIB, 0);
    var shape = new Pattern.Shape(20, 64 * MIB, 16 << 10, 1, 1);
    Gain gain = gain(day -> threads(Pattern.UNIFORM, shape, 2, 20_000, day), 1);
    assertThat(gain.speed).isGreaterThan(0.95);
    assertThat(gain.bytes).isLessThan(1.3);
  }

  @Test
  void aScanHardlyDelaysAnotherThreadsReads() throws IOException {
    on(DeviceType.NARROW);
    Supplier<List<Iterator<Host.Read>>> program =
        () ->
            List.of(
                threads(Pattern.UNIFORM, shape(8192, 1), 1, 1500, 1).get(0),
                threads(Pattern.SCAN, shape(64 << 10, 1), 1, 12_000, 1).get(0));
    Host.Run plain = host.plain(program.get(), 1e6);
    Host.Run run = host.withAgent(program.get());

    assertThat(plain.endedAt().get(0) / run.endedAt().get(0)).isGreaterThan(0.85);
    assertThat(run.seconds()).isLessThan(plain.seconds());
  }

  @Test
  void rangesAreReadNoFurtherThanEarlierOnesHaveGone() throws IOException {
    on(DeviceType.NARROW);
    Gain gain = gain(day -> threads(Pattern.RANGES, shape(64 << 10, 96), 1, 9600, day), 1);

    assertThat(gain.speed).isGreaterThan(0.95);
    assertThat(gain.bytes).isLessThan(1.08);
  }

  @Test
  void hundredsOfRunsAtOnceTakeNoMoreRequestsThanTheKernelMakes() throws IOException {
    on(DeviceType.CLOUD);
    for (int day = 1; day <= 2; day++) {
      Gain gain = gain(today -> threads(Pattern.MERGE, shape(64 << 10, 128), 2, 16_384, 1), day);
      assertThat(gain.speed).isGreaterThan(0.97);
      assertThat(gain.requests).isLessThan(1.02);
    }
  }

  @Test
  void pointReadsOfSeveralFilesThatFitAreNoSlowerOnTheSecondRun() throws IOException {
    host = new Host(DeviceType.NFS, 8192 * MIB, 64 * MIB, 0);
    IntFunction<List<Iterator<Host.Read>>> program =
        day -> threads(Pattern.UNIFORM, new Pattern.Shape(7, 64 * MIB, 4096, 1, 1), 1, 8000, day);
    double first = gain(program, 1).speed;

    assertThat(first).isGreaterThan(10);
    assertThat(gain(program, 2).speed).isGreaterThanOrEqualTo(first);
  }

  @Test
  void aRestoreStopsOnceTodaysReadsShowThatThePastDoesNotApply() throws IOException {
    on(DeviceType.NARROW);
    IntFunction<List<Iterator<Host.Read>>> program =
        day ->
            threads(
                Pattern.HOT_SET,
                new Pattern.Shape(128, 1024 * MIB, 4096, 4000, day),
                4,
                day == 1 ? 50_000 : 5000,
                day);
    gain(program, 1);
    Gain second = gain(program, 2);
    assertThat(second.speed).isGreaterThan(0.97);
    assertThat(second.bytes).isLessThan(1.1);
  }

  @Test
  void filesThatWereReadFromEndToEndAreRestoredWhileTheProgramIsStillStarting() throws IOException {
    host = new Host(DeviceType.CLOUD, ROOM, 16 * MIB, 0);
    host.withAgent(
        List.of(
            IntStream.range(0, 4 * 256)
                .mapToObj(step -> new Host.Read(step / 256, step % 256 * 65536L, 65536))
                .iterator()));
    assertThat(host.restoredWithin(5)).isBetween(63 * MIB, 64 * MIB);
  }

  @ParameterizedTest
  @CsvSource({"30, false", "1000, true"})
  void aFileIsRestoredWholeOnlyIfFillingItHasPaid(int reads, boolean whole) throws IOException {
    host = new Host(DeviceType.NFS, ROOM, 64 * MIB, 0);
    host.withAgent(
        threads(Pattern.UNIFORM, new Pattern.Shape(1, 64 * MIB, 4096, 1, 1), 1, reads, 1));
    assertThat(host.restoredWithin(5))
        .isBetween(whole ? 64 * MIB : reads * 2048L, whole ? 64 * MIB : 8 * MIB);
  }
}
