package io.foreread.predictor.table;

import static org.assertj.core.api.Assertions.assertThat;
import static org.assertj.core.api.Assertions.assertThatThrownBy;

import io.foreread.predictor.forecast.BlockKey;
import io.foreread.predictor.forecast.Parts;
import java.io.ByteArrayInputStream;
import java.io.ByteArrayOutputStream;
import java.io.IOException;
import java.io.InputStream;
import java.nio.ByteBuffer;
import java.util.Arrays;
import java.util.HashSet;
import java.util.List;
import java.util.Random;
import org.junit.jupiter.api.Test;
import org.junit.jupiter.params.ParameterizedTest;
import org.junit.jupiter.params.provider.ValueSource;

class TableFileTest {
  private static final List<String> SAMPLE_LINKS =
      List.of(
          "/data/a.db:7 /data/a.db:4294967296 0.9",
          "/data/a.db:7 /data/é.idx:0 0.1",
          "/data/é.idx:0 /data/a.db:7 0.1");

  private static byte[] sample() throws IOException {
    try (InputStream in = TableFileTest.class.getResourceAsStream("version-1.foreread")) {
      return in.readAllBytes();
    }
  }

  private static SuccessorTable merged(byte[] file, SuccessorTable into) throws IOException {
    new TableReader(new ByteArrayInputStream(file)).mergeAll(into, null);
    return into;
  }

  private static SuccessorTable loaded(byte[] file) throws IOException {
    return merged(file, Tables.empty(TableSettings.DEFAULTS));
  }

  @Test
  void theSampleOfVersionOneOpensWhole() throws IOException {
    SuccessorTable table = loaded(sample());
    assertThat(Tables.links(table)).isEqualTo(SAMPLE_LINKS);
    var row = new Row();
    table.readAfter(
        Tables.key(table, "/data/a.db", 1L << 32), Tables.key(table, "/data/a.db", 7), row);
    assertThat(row.successors[0])
        .as("the lighter link, in its context")
        .isEqualTo(Tables.key(table, "/data/é.idx", 0));
  }

  @Test
  void theSampleOfVersionTwoOpensWhole() throws IOException {
    try (InputStream in = TableFileTest.class.getResourceAsStream("version-2.foreread")) {
      SuccessorTable table = loaded(in.readAllBytes());

      assertThat(Tables.links(table)).isEqualTo(SAMPLE_LINKS);
      assertThat(table.partsOf(Tables.key(table, "/data/a.db", 7))).isEqualTo(0x0C);
      assertThat(table.partsOf(Tables.key(table, "/data/é.idx", 0))).isEqualTo(Parts.ALL);
      assertThat(table.measurements().copy())
          .anyMatch(
              verdict ->
                  verdict.topic() == 'f'
                      && verdict.path().equals("/data/a.db")
                      && verdict.value().equals("2"));
      assertThat(table.measurements().get(StoredMeasurements.Topic.LINK, "/current"))
          .isEqualTo("/data");
    }
  }

  @Test
  void ofTwoMeasurementsTheLaterHolds() throws IOException {
    for (long seconds : new long[] {1, 3}) {
      SuccessorTable saved = Tables.empty(TableSettings.DEFAULTS);
      saved
          .measurements()
          .merge(new StoredMeasurements.Measurement((byte) 'b', "/mnt", "1", seconds * 1000));
      var file = new ByteArrayOutputStream();
      TableWriter.write(saved, file);
      SuccessorTable live = Tables.empty(TableSettings.DEFAULTS);
      live.measurements().merge(new StoredMeasurements.Measurement((byte) 'b', "/mnt", "2", 2000));

      assertThat(
              merged(file.toByteArray(), live)
                  .measurements()
                  .number(StoredMeasurements.Topic.BANDWIDTH, "/mnt"))
          .isEqualTo(seconds == 3 ? 1 : 2);
    }
  }

  @Test
  void aTableOfManyChunksComesBackAsItWas() throws IOException {
    SuccessorTable table = Tables.empty(TableSettings.DEFAULTS);
    var random = new Random(1);
    for (int step = 0; step < 50_000; step++) {
      table.train(
          BlockKey.NONE,
          Tables.key(table, "/f" + random.nextInt(9), random.nextInt(2000)),
          Tables.key(table, "/g", random.nextInt(3)));
    }
    var file = new ByteArrayOutputStream();
    TableWriter.write(table, file);
    assertThat(file.size()).isGreaterThan(4 * TableFormat.MAX_CHUNK);
    assertThat(new HashSet<>(Tables.links(loaded(file.toByteArray()))))
        .isEqualTo(new HashSet<>(Tables.links(table)));
  }

  @Test
  void mergingTwiceChangesNothing() throws IOException {
    assertThat(Tables.links(merged(sample(), loaded(sample())))).isEqualTo(SAMPLE_LINKS);
  }

  @Test
  void anotherBlockSizeAndCeilingAreConverted() throws IOException {
    var settings = new TableSettings(2, 1, 0, 100, Weighting.LINEAR);
    var table =
        new SuccessorTable(settings, 4 * Tables.BLOCK, TableMemory.of(1000), ByteBuffer::allocate);
    assertThat(Tables.links(merged(sample(), table)))
        .contains("/data/a.db:1 /data/a.db:1073741824 9.0");
  }

  @Test
  void everyCutAndEveryFlippedByteIsNoticed() throws IOException {
    for (int at = 0; at < sample().length; at++) {
      byte[] cut = Arrays.copyOf(sample(), at);
      byte[] flipped = sample();
      flipped[at] ^= 0x10;
      assertThatThrownBy(() -> loaded(cut))
          .as("cut at %d", at)
          .isInstanceOf(TableFormatException.class);
      assertThatThrownBy(() -> loaded(flipped))
          .as("flipped at %d", at)
          .isInstanceOfSatisfying(
              TableFormatException.class, e -> assertThat(e.isNewer()).isFalse());
    }
  }

  @Test
  void aLaterVersionIsToldFromDamage() throws IOException {
    ByteBuffer file = ByteBuffer.wrap(sample()).putInt(13, 4);
    file.putInt(
        25, TableFormat.checksum(TableFormat.HEADER, Arrays.copyOfRange(file.array(), 13, 25), 12));
    assertThatThrownBy(() -> loaded(file.array()))
        .hasMessageContaining("version 4")
        .isInstanceOfSatisfying(TableFormatException.class, e -> assertThat(e.isNewer()).isTrue());
  }

  @ParameterizedTest
  @ValueSource(ints = {1, 2, 3})
  void eachVersionGivesAHotSet(int version) throws IOException {
    try (InputStream in =
        TableFileTest.class.getResourceAsStream("version-" + version + ".foreread")) {
      SuccessorTable table = loaded(in.readAllBytes());
      assertThat(Tables.links(table)).isEqualTo(SAMPLE_LINKS);
      assertThat(table.hotPages().next("/data/a.db", 0, 1, HotPages.RANKS, 0, 1))
          .isEqualTo(new HotPages.Piece(7 * Tables.BLOCK, 8 * Tables.BLOCK, 1));
    }
  }
}
