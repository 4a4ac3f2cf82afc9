package io.foreread.copies.folder;

import static org.assertj.core.api.Assertions.assertThat;
import static org.assertj.core.api.Assertions.assertThatIOException;

import io.foreread.disks.queue.Job;
import io.foreread.disks.queue.Scheduler;
import io.foreread.disks.queue.Signal;
import io.foreread.disks.store.CopyLedger;
import io.foreread.disks.store.LocalStoreFile;
import io.foreread.disks.store.PrivateFiles;
import java.io.IOException;
import java.io.InputStream;
import java.io.RandomAccessFile;
import java.net.StandardProtocolFamily;
import java.net.UnixDomainSocketAddress;
import java.nio.ByteBuffer;
import java.nio.channels.ServerSocketChannel;
import java.nio.file.Files;
import java.nio.file.Path;
import java.nio.file.StandardCopyOption;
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
  private static final long SECOND = 1_000_000_000L;

  @TempDir Path directory;
  private final ByteBuffer piece = FolderKeeper.newPiece(ByteBuffer::allocateDirect);
  private final List<String> warnings = new ArrayList<>();
  private final Clock clock = new Clock();
  private PrivateFiles files;
  private CopyFolder folder;

  /** Runs each job at once, and moves only when it is told to. */
  private static final class Clock implements Scheduler {
    long now = 1000 * SECOND;

    @Override
    public long nanoTime() {
      return now;
    }

    @Override
    public long wallNanos() {
      return now;
    }

    @Override
    public long threadId() {
      return 1;
    }

    @Override
    public boolean start(Job job) {
      job.transfer();
      job.finish();
      return true;
    }

    @Override
    public boolean await(Signal signal, long timeoutNanos) {
      return signal.isRaised();
    }
  }

  @BeforeEach
  void open() throws IOException {
    files = new PrivateFiles((Integer) Files.getAttribute(directory, "unix:uid"));
    reopen();
  }

  @AfterEach
  void close() throws IOException {
    folder.close();
  }

  /** Without a {@code stop} before it, this is an unclean stop. */
  private void reopen() throws IOException {
    if (folder != null) {
      folder.close();
    }
    clock.now += SECOND;
    folder = new CopyFolder(directory, 16 << 20, files, clock, warnings::add);
    folder.keepUp(true);
  }

  private CopyDraft draft(String name, int pieces, long heat) throws IOException {
    return folder.draft(
        name, CopyRecord.planned("/data/" + name, "/data", (long) pieces * PIECE, heat, clock.now));
  }

  private static void append(CopyDraft draft, int pieces) throws IOException {
    for (int count = 0; count < pieces; count++) {
      byte[] bytes = new byte[PIECE];
      new SplittableRandom(draft.written()).nextBytes(bytes);
      draft.append(ByteBuffer.wrap(bytes));
    }
  }

  private Copy publish(String name, int pieces, long heat) throws IOException {
    try (CopyDraft draft = draft(name, pieces, heat)) {
      append(draft, pieces);
      draft.publish();
    }
    return folder.named(name);
  }

  /** As a failing disk does it: the time of change is the one that the record expects. */
  private void rot(Copy copy, long position) throws IOException {
    try (var bytes = new RandomAccessFile(copy.dataFile.toFile(), "rw")) {
      bytes.seek(position);
      bytes.writeLong(0);
    }
    CopyRecord record = copy.record;
    copy.write(
        record.sealed(
            record.done(),
            new CopyRecord.Seal(
                copy.changeTime(), record.seal().epoch(), record.seal().checkedAt())));
  }

  @Test
  void afterAnUncleanStopACopyIsCheckedBeforeItsFirstUseEvenIfACleanRunCameBetween()
      throws IOException {
    rot(publish(NAME, 3, 1), PIECE + 5);
    reopen();
    folder.stop();
    reopen();
    Copy copy = folder.named(NAME);
    folder.open(copy);
    assertThat(copy.tryBorrow()).isFalse();
    assertThat(copy.needsCheck()).isTrue();
    assertThat(folder.verify(copy, piece)).isFalse();
    assertThat(copy.dataFile).doesNotExist();
    assertThat(warnings).singleElement().asString().contains("does not match its checksums");
  }

  @Test
  void afterACleanStopItIsUsedAtOnceAndTheScrubFindsWhatHasRotted() throws IOException {
    rot(publish(NAME, 3, 1), 2 * PIECE);
    folder.stop();
    reopen();
    Copy copy = folder.named(NAME);
    folder.open(copy);
    assertThat(copy.tryBorrow()).isTrue();
    copy.mapped();
    copy.giveBack();

    var keeper = new FolderKeeper(folder, clock, ByteBuffer::allocateDirect, warnings::add);
    clock.now += 2 * 86_400 * SECOND;
    keeper.tick();
    assertThat(copy.tryBorrow()).isFalse();
    assertThat(warnings).singleElement().asString().endsWith("it does not match its checksums");
    assertThat(copy.dataFile).hasSize(3 * PIECE);
    assertThat(folder.bytes()).isGreaterThan(3 * PIECE);

    copy.unmapped();
    folder.keepUp(false);
    assertThat(folder.bytes()).isZero();
  }

  @Test
  void aCopyThatCannotBeOpenedForItsScrubDoesNotHoldUpTheFolder() throws IOException {
    Path data = publish(NAME, 3, 1).dataFile;
    // A socket exists, and not even root can open it.
    try (var socket = ServerSocketChannel.open(StandardProtocolFamily.UNIX)) {
      socket.bind(UnixDomainSocketAddress.of(directory.resolve("socket")));
    }
    Files.move(directory.resolve("socket"), data, StandardCopyOption.REPLACE_EXISTING);
    var keeper = new FolderKeeper(folder, clock, ByteBuffer::allocateDirect, warnings::add);
    clock.now += 2 * 86_400 * SECOND;
    keeper.tick();
    assertThat(keeper.takesCopies()).isFalse();

    clock.now += 600 * SECOND;
    keeper.tick();
    assertThat(keeper.takesCopies()).isTrue();
  }

  @Test
  void aDraftGoesOnFromItsLastSoundPiece() throws IOException {
    try (CopyDraft draft = draft(NAME, 5, 1)) {
      append(draft, 4);
    }
    Copy copy = folder.named(NAME);
    folder.open(copy);
    assertThat(copy.tryBorrow()).isFalse();
    rot(copy, 2 * PIECE + 1);
    reopen();
    try (CopyDraft draft = draft(NAME, 5, 1)) {
      assertThat(draft.checkEarlierWork(piece, () -> true)).isFalse();
    }
    try (CopyDraft draft = draft(NAME, 5, 1)) {
      assertThat(draft.checkEarlierWork(piece, () -> false)).isTrue();
      assertThat(draft.written()).isEqualTo(2 * PIECE);
      append(draft, 3);
      draft.publish();
    }
    assertThat(folder.named(NAME).isWhole()).isTrue();
    assertThat(folder.verify(folder.named(NAME), piece)).isTrue();
  }

  @Test
  void aHotterCopyPushesOutTheColdestThatIsNotInUse() throws IOException {
    Copy coldest = publish("1".repeat(32), 4, 1);
    publish("2".repeat(32), 4, 10);
    publish("3".repeat(32), 4, 100);
    folder.open(coldest);
    assertThat(draft(NAME, 4, 15)).isNull();
    publish(NAME, 4, 1000);
    assertThat(folder.all())
        .extracting(copy -> copy.name)
        .containsExactlyInAnyOrder("1".repeat(32), "3".repeat(32), NAME);
  }

  @Test
  void aFaultThatMayPassCostsNoCopy() throws IOException {
    Copy copy = publish(NAME, 1, 1);
    Path ledger = copy.dataFile.resolveSibling("ledger.foreread");
    Files.delete(ledger);
    Files.createDirectory(ledger);
    assertThatIOException().isThrownBy(() -> folder.open(copy));
    Files.delete(ledger);
    assertThat(folder.verify(copy, piece)).isTrue();
    folder.open(copy);
    assertThat(copy.tryBorrow()).isTrue();
  }

  @Test
  void aCopyThatIsDeletedByHandWhileInUseCanBeMadeAgainOnceItIsLetGo() throws IOException {
    Copy copy = publish(NAME, 1, 1);
    folder.open(copy);
    copy.mapped();
    Files.delete(copy.dataFile);
    Files.delete(copy.recordFile);
    folder.keepUp(true);
    assertThat(draft(NAME, 1, 1)).isNull();
    copy.unmapped();
    folder.keepUp(false);
    assertThat(publish(NAME, 1, 1).isWhole()).isTrue();
  }

  @Test
  void aDraftThatOutlivesADetachDoesNotOpenTheFolderAgain() throws IOException {
    CopyDraft draft = draft(NAME, 2, 1);
    append(draft, 1);
    folder.end();
    folder.close();
    assertThatIOException().isThrownBy(draft::close);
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
    assertThat(CopyLedger.read(withSamples())).isEqualTo(new CopyLedger(7, 12_345, 9));
    reopen();
    Copy copy = folder.of("/data/é.idx");
    assertThat(copy.record())
        .isEqualTo(
            new CopyRecord("/data/é.idx", "/data", 5, 5, new CopyRecord.Seal(1, 9, 3), 4, 6));
    assertThat(folder.verify(copy, piece)).isTrue();
    assertThat(copy.isWhole()).isTrue();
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
