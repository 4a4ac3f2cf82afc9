package io.foreread.copies.folder;

import static org.assertj.core.api.Assertions.assertThat;
import static org.assertj.core.api.Assertions.assertThatIOException;

import io.foreread.disks.store.CopyLedger;
import io.foreread.disks.store.LocalStoreFile;
import io.foreread.disks.store.PrivateFiles;
import java.io.IOException;
import java.io.InputStream;
import java.io.RandomAccessFile;
import java.nio.ByteBuffer;
import java.nio.file.Files;
import java.nio.file.Path;
import java.util.ArrayList;
import java.util.List;
import java.util.SplittableRandom;
import org.junit.jupiter.api.AfterEach;
import org.junit.jupiter.api.BeforeEach;
import org.junit.jupiter.api.Test;
import org.junit.jupiter.api.io.TempDir;

class CopyFolderTest {
  private static final int PIECE = CopyRecord.PIECE;
  private static final String NAME = "0123456789abcdef0123456789abcdef";

  @TempDir Path directory;
  private final List<String> warnings = new ArrayList<>();
  private PrivateFiles files;
  private CopyFolder folder;
  private long now = 1;

  @BeforeEach
  void open() throws IOException {
    files = new PrivateFiles((Integer) Files.getAttribute(directory, "unix:uid"));
    reopen();
  }

  @AfterEach
  void close() throws IOException {
    folder.close();
  }

  private void reopen() throws IOException {
    if (folder != null) {
      folder.close();
    }
    folder = new CopyFolder(directory, 16 << 20, 2, files, warnings::add);
    folder.keepUp(true);
  }

  private CopyDraft draft(String name, int pieces) throws IOException {
    return folder.draft(
        name, new CopyRecord("/data/" + name, "/data", (long) pieces * PIECE, 0, 0, now++));
  }

  private void appendAndFinish(CopyDraft draft, int pieces) throws IOException {
    for (int count = 0; count < pieces; count++) {
      byte[] bytes = new byte[PIECE];
      new SplittableRandom(draft.written()).nextBytes(bytes);
      draft.append(ByteBuffer.wrap(bytes));
    }
    folder.finish(draft);
  }

  private Copy publish(String name, int pieces) throws IOException {
    appendAndFinish(draft(name, pieces), pieces);
    return folder.named(name);
  }

  /** Writes until the file system's clock has shown it. */
  private static void overwrite(Copy copy, long position) throws IOException {
    try (var bytes = new RandomAccessFile(copy.dataFile.toFile(), "rw")) {
      for (long before = copy.changeTime(); copy.changeTime() == before; ) {
        bytes.seek(position);
        bytes.writeLong(0);
      }
    }
  }

  private void assertFailsItsCheck(Copy copy) throws IOException {
    folder.open(copy);
    assertThat(copy.tryAcquire()).isFalse();
    assertThat(copy.needsCheck).isTrue();
    assertThat(folder.verify(copy, copy.record())).isFalse();
    assertThat(copy.dataFile).doesNotExist();
    assertThat(warnings).singleElement().asString().contains("does not match its checksums");
  }

  @Test
  void aCopyThatWasWrittenToIsCheckedBeforeItsFirstUse() throws IOException {
    overwrite(publish(NAME, 3), PIECE + 5);
    reopen();

    assertFailsItsCheck(folder.named(NAME));
  }

  @Test
  void aMappedCopyThatIsWrittenToIsDroppedButCountsUntilItIsUnmapped() throws IOException {
    Copy copy = publish(NAME, 3);
    folder.open(copy);
    copy.countMappings(1);
    overwrite(copy, 2 * PIECE);
    folder.keepUp(false);

    assertThat(copy.tryAcquire()).isFalse();
    assertThat(warnings).singleElement().asString().contains("it has been changed");
    assertThat(copy.dataFile).hasSize(3 * PIECE);
    assertThat(folder.bytes()).isGreaterThan(3 * PIECE);

    copy.countMappings(-1);
    folder.keepUp(false);
    assertThat(folder.bytes()).isZero();
  }

  @Test
  void aDraftGoesOnWhereTheLastOneEnded() throws IOException {
    appendAndFinish(draft(NAME, 5), 4);
    folder.open(folder.named(NAME));
    assertThat(folder.named(NAME).tryAcquire()).isFalse();
    reopen();

    CopyDraft second = draft(NAME, 5);
    assertThat(second.written()).isEqualTo(4 * PIECE);
    appendAndFinish(second, 1);
    Copy copy = folder.named(NAME);
    folder.open(copy);

    assertThat(copy.tryAcquire()).isTrue();
    assertThat(folder.verify(copy, copy.record())).isTrue();
  }

  @Test
  void damageBetweenTwoDraftsIsFoundBeforeTheFirstUse() throws IOException {
    appendAndFinish(draft(NAME, 5), 4);
    overwrite(folder.named(NAME), 2 * PIECE + 1);

    appendAndFinish(draft(NAME, 5), 1);

    assertFailsItsCheck(folder.named(NAME));
  }

  @Test
  void aNewCopyEvictsTheLeastRecentlyUsedThatIsNotInUse() throws IOException {
    Copy oldest = publish("1".repeat(32), 4);
    publish("2".repeat(32), 4);
    publish("3".repeat(32), 4);
    folder.open(oldest);

    assertThat(draft(NAME, 12)).as("it could not fit, so nothing is evicted for it").isNull();
    publish(NAME, 4);

    assertThat(folder.all())
        .extracting(copy -> copy.name)
        .containsExactlyInAnyOrder("1".repeat(32), "3".repeat(32), NAME);
  }

  @Test
  void noMoreCopiesAreOpenThanTheLimit() throws IOException {
    for (int number = 1; number <= 3; number++) {
      Copy copy = publish(("" + number).repeat(32), 1);
      folder.open(copy);
      assertThat(copy.tryAcquire()).isEqualTo(number <= 2);
    }
    folder.named("1".repeat(32)).release();
    folder.open(folder.named("3".repeat(32)));

    assertThat(folder.named("3".repeat(32)).tryAcquire()).isTrue();
    assertThat(folder.openCopies()).isEqualTo(2);
  }

  @Test
  void aFaultThatMayPassCostsNoCopy() throws IOException {
    Copy copy = publish(NAME, 1);
    Path ledger = copy.dataFile.resolveSibling("ledger.foreread");
    Files.delete(ledger);
    Files.createDirectory(ledger);
    assertThatIOException().isThrownBy(() -> folder.open(copy));

    Files.delete(ledger);
    folder.open(copy);

    assertThat(copy.tryAcquire()).isTrue();
  }

  @Test
  void aCopyThatIsDeletedByHandWhileInUseCanBeMadeAgainOnceItIsUnmapped() throws IOException {
    Copy copy = publish(NAME, 1);
    folder.open(copy);
    copy.countMappings(1);
    Files.delete(copy.dataFile);
    Files.delete(copy.recordFile);
    folder.keepUp(true);
    assertThat(draft(NAME, 1)).isNull();

    copy.countMappings(-1);
    folder.keepUp(false);

    assertThat(publish(NAME, 1).isWhole()).isTrue();
  }

  @Test
  void aDraftThatOutlivesADetachDoesNotOpenTheFolderAgain() throws IOException {
    CopyDraft draft = draft(NAME, 2);
    folder.end();
    folder.close();

    assertThatIOException().isThrownBy(() -> appendAndFinish(draft, 1));
    assertThat(folder.all()).isEmpty();
  }

  private Path withSamples() throws IOException {
    Path copies =
        Files.createDirectories(CopyLedger.folderBeside(LocalStoreFile.pathIn(directory, files)));
    for (String name : List.of(NAME + Copy.DATA, NAME + Copy.RECORD, "ledger.foreread")) {
      try (InputStream in = CopyFolderTest.class.getResourceAsStream("version-1/" + name)) {
        Files.copy(in, copies.resolve(name));
      }
    }
    return copies;
  }

  @Test
  void theSamplesOfVersionOneOpenWhole() throws IOException {
    assertThat(CopyLedger.read(withSamples())).isEqualTo(new CopyLedger(7, 12_345));
    reopen();
    Copy copy = folder.named(NAME);

    assertThat(copy.record()).isEqualTo(new CopyRecord("/data/é.idx", "/data", 5, 5, 1, 6));
    assertThat(folder.verify(copy, copy.record())).isTrue();
    folder.open(copy);
    assertThat(copy.tryAcquire()).isTrue();
  }

  @Test
  void everyFlippedByteOfARecordIsNoticedAndALaterVersionIsLeftAlone() throws IOException {
    Path record = withSamples().resolve(NAME + Copy.RECORD);
    byte[] sample = Files.readAllBytes(record);
    for (int at = 12; at < sample.length - Integer.BYTES; at++) {
      byte[] flipped = sample.clone();
      flipped[at] ^= 0x10;
      assertThat(CopyRecord.read(Files.write(record, flipped))).as("flipped at %d", at).isNull();
    }

    sample[11] = 2;
    Files.write(record, sample);
    reopen();
    folder.clear();

    assertThat(record).hasBinaryContent(sample);
    assertThat(folder.wholeCopies()).isZero();
  }
}
