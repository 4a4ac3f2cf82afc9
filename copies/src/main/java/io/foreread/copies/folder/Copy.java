package io.foreread.copies.folder;

import static java.util.Objects.requireNonNull;

import java.io.Closeable;
import java.io.EOFException;
import java.io.FileInputStream;
import java.io.IOException;
import java.io.RandomAccessFile;
import java.nio.ByteBuffer;
import java.nio.channels.FileChannel;
import java.nio.file.Files;
import java.nio.file.LinkOption;
import java.nio.file.NoSuchFileException;
import java.nio.file.Path;
import java.nio.file.attribute.FileTime;
import java.util.concurrent.TimeUnit;
import java.util.concurrent.atomic.AtomicInteger;
import org.jspecify.annotations.Nullable;

/**
 * One copy in one folder, whole or not. The public methods do no I/O and take no lock, so the
 * program's threads may call them. The folder's monitor guards all changes but those of the counts.
 */
public final class Copy {
  static final String DATA = ".data.foreread";
  static final String RECORD = ".sums.foreread";

  /** The original's content key, in hexadecimal. */
  final String name;

  final Path dataFile;
  final Path recordFile;

  /** Null if it is missing, damaged, or of a later release. */
  volatile @Nullable CopyRecord record;

  /** What it takes of the directory, for as long as either file is there. */
  long footprint;

  boolean ofLaterRelease;

  /** The shared lock that keeps other processes from removing it while it is open or mapped. */
  @Nullable Closeable inUse;

  /** Why it must not be used again; null while it may. Its files go once nobody has them in use. */
  volatile @Nullable String dropped;

  /** Whether it must be compared with its checksums before it is used. */
  volatile boolean needsCheck;

  private volatile @Nullable FileChannel channel;
  private volatile long changeTimeAtOpen;

  /** The calls that are using the channel; negative while that is closed. */
  private final AtomicInteger users = new AtomicInteger(-1);

  private final AtomicInteger mappings = new AtomicInteger();

  Copy(Path folder, String name) {
    this.name = name;
    this.dataFile = folder.resolve(name + DATA);
    this.recordFile = folder.resolve(name + RECORD);
  }

  public @Nullable CopyRecord record() {
    return dropped == null ? record : null;
  }

  public boolean isWhole() {
    CopyRecord known = record();
    return known != null && known.isWhole();
  }

  /**
   * Keeps the channel open until {@link #release}. Fails if it is not open, or has been dropped.
   */
  public boolean tryAcquire() {
    for (int count; dropped == null && (count = users.get()) >= 0; ) {
      if (users.compareAndSet(count, count + 1)) {
        return true;
      }
    }
    return false;
  }

  public void release() {
    users.decrementAndGet();
  }

  /** The program's threads must use only its descriptor, since an interrupt would close it. */
  public FileChannel channel() {
    return requireNonNull(channel);
  }

  /** The ctime that its data file must still have. */
  public long changeTimeAtOpen() {
    return changeTimeAtOpen;
  }

  /** Counts mappings of it that have been made, or with a negative number removed. */
  public void countMappings(int change) {
    mappings.addAndGet(change);
  }

  /** Ends its use at once. The operator is warned of the cause, unless that is empty. */
  public void drop(String cause) {
    dropped = dropped != null ? dropped : cause;
  }

  public boolean isDropped() {
    return dropped != null;
  }

  boolean isOpen() {
    return channel != null;
  }

  void open(long changeTime) throws IOException {
    channel = FileChannel.open(dataFile, LinkOption.NOFOLLOW_LINKS);
    changeTimeAtOpen = changeTime;
    users.set(0);
  }

  /**
   * Closes the channel unless a call is using it, and gives up the lock unless a mapping remains.
   */
  void closeIfIdle() throws IOException {
    FileChannel open = channel;
    if (open != null && users.compareAndSet(0, -1)) {
      channel = null;
      open.close();
    }
    if (channel == null && mappings.get() == 0 && inUse != null) {
      inUse.close();
      inUse = null;
    }
  }

  /** The ctime of its data file, or -1 if that is gone. */
  long changeTime() throws IOException {
    try {
      var time = (FileTime) Files.getAttribute(dataFile, "unix:ctime", LinkOption.NOFOLLOW_LINKS);
      return time.to(TimeUnit.NANOSECONDS);
    } catch (NoSuchFileException gone) {
      return -1;
    }
  }

  /** Replaces the header of its record. */
  void write(CopyRecord changed) throws IOException {
    try (var file = new RandomAccessFile(recordFile.toFile(), "rw")) {
      file.write(changed.encode());
    }
    record = changed;
  }

  /** Reads all of it, and tells whether every piece matches its checksum. */
  boolean matchesChecksums(CopyRecord whole) throws IOException {
    try (var checksums = new RandomAccessFile(recordFile.toFile(), "r");
        var data = new FileInputStream(dataFile.toFile())) {
      checksums.seek(whole.checksumAt(0));
      byte[] piece = new byte[CopyRecord.PIECE];
      boolean sound = dataFile.toFile().length() == whole.size();
      for (int length; sound && (length = data.readNBytes(piece, 0, piece.length)) > 0; ) {
        sound = CopyRecord.checksumOf(ByteBuffer.wrap(piece, 0, length)) == checksums.readInt();
      }
      return sound;
    } catch (EOFException cutShort) {
      return false;
    }
  }
}
