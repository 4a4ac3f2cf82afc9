package io.foreread.cache;

import static org.assertj.core.api.Assertions.assertThat;

import io.foreread.cache.base.CacheSettings;
import io.foreread.cache.base.MemoryPlan;
import io.foreread.disks.store.PrivateFiles;
import io.foreread.predictor.Predictor;
import io.foreread.predictor.forecast.BlockKey;
import io.foreread.predictor.forecast.Reference;
import io.foreread.predictor.hint.HintLists;
import io.foreread.predictor.table.TableWriter;
import java.io.ByteArrayOutputStream;
import java.io.IOException;
import java.nio.ByteBuffer;
import java.nio.file.Files;
import java.nio.file.Path;
import java.util.ArrayList;
import java.util.Arrays;
import java.util.List;
import org.junit.jupiter.api.Test;
import org.junit.jupiter.api.io.TempDir;

class TableKeeperTest {
  @TempDir Path state;
  private final List<String> warnings = new ArrayList<>();

  private TableKeeper loaded(Rig rig) throws IOException {
    var keeper =
        new TableKeeper(
            rig.cache,
            state,
            new PrivateFiles((Integer) Files.getAttribute(state, "unix:uid")),
            warnings::add);
    keeper.load(
        new TableKeeper.Loading() {
          @Override
          public void found() {}

          @Override
          public void hasHotPages() {}
        });
    rig.executor.runAll();
    return keeper;
  }

  private static void learnAndSave(Rig rig, int file, TableKeeper keeper) {
    rig.read(file, 9000, 1);
    rig.read(file, 0, 1);
    rig.executor.runAll();
    assertThat(rig.executor.await(keeper.save(), 0)).isTrue();
  }

  private static Rig rig() {
    return new Rig(1, CacheSettings.AUTO, false);
  }

  @Test
  void aSaveKeepsWhatAnotherProcessSavedMeanwhile() throws IOException {
    List<Rig> rigs = List.of(rig(), rig(), rig());
    TableKeeper first = loaded(rigs.get(0));
    TableKeeper second = loaded(rigs.get(1));
    learnAndSave(rigs.get(0), 0, first);
    learnAndSave(rigs.get(1), 1, second);
    loaded(rigs.get(2));
    assertThat(rigs.get(2).cache.table.files()).isEqualTo(2);
    assertThat(warnings).isEmpty();
  }

  @Test
  void savingGoesOnAfterAFailureThatPasses() throws IOException {
    Path obstacle = Files.createDirectory(state.resolve(TableKeeper.FILE_NAME));
    Rig rig = rig();
    TableKeeper keeper = loaded(rig);
    learnAndSave(rig, 0, keeper);
    assertThat(warnings).singleElement().asString().contains("not a regular file");

    Files.delete(obstacle);
    learnAndSave(rig, 1, keeper);
    Rig next = rig();
    loaded(next);
    assertThat(next.cache.table.files()).isEqualTo(2);
  }

  private static Rig large() {

    return new Rig(
        1,
        Rig.settings(
            MemoryPlan.divide(512 << 20, 1 << 30, Rig.BLOCK, 0, 0, 0).withFrames(64),
            CacheSettings.AUTO,
            List.of(),
            true),
        Rig.FILE_BLOCKS);
  }

  /** Teaches so many links, in a file of their own. */
  private static void learnChain(Rig rig, String path, int links) {
    var predictor = new Predictor(rig.cache.table, new HintLists(Rig.BLOCK, 1));

    for (int step = 0; step <= links; step++) {
      long block = BlockKey.mix(step) >>> 30;
      var read =
          new Reference(1, path, block * Rig.BLOCK, 1, Rig.BLOCK, 1, Reference.Found.MISSING);
      predictor.observe(read, step, forecast -> {});
    }
  }

  private int rowsAfterARestart() throws IOException {
    Rig next = large();
    loaded(next);
    return next.cache.table.size();
  }

  @Test
  void anAppendedTableIsMergedAndATornEndCostsOnlyItself() throws IOException {
    Rig first = large();
    TableKeeper keeper = loaded(first);
    learnChain(first, "/large", 150_000);
    first.executor.await(keeper.save(), 0);
    Path file = state.resolve(TableKeeper.FILE_NAME);
    byte[] before = Files.readAllBytes(file);

    Rig second = large();
    learnChain(second, "/small", 100);
    var both = new ByteArrayOutputStream();
    both.write(before);
    TableWriter.write(second.cache.table, both);
    byte[] after = both.toByteArray();
    Files.write(file, after);
    assertThat(rowsAfterARestart()).isEqualTo(first.cache.table.size() + 100);
    Files.write(file, Arrays.copyOf(after, after.length - 500));
    assertThat(rowsAfterARestart()).isEqualTo(first.cache.table.size());
    assertThat(warnings).isEmpty();
  }

  @Test
  void theTableOfALaterReleaseIsNeverOverwritten() throws IOException {
    byte[] later =
        TableFuzzer.file(ByteBuffer.allocate(4).putInt(1000).array(), new byte[0], new byte[0]);
    Path file = Files.write(state.resolve(TableKeeper.FILE_NAME), later);
    Rig rig = rig();
    learnAndSave(rig, 0, loaded(rig));
    assertThat(file).hasBinaryContent(later);
    assertThat(warnings).singleElement().asString().contains("later release");
  }
}
