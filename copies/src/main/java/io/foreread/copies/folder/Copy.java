package io.foreread.copies.folder;

import static java.util.Objects.requireNonNull;

import io.foreread.disks.store.PrivateFiles;
import java.io.IOException;
import java.io.RandomAccessFile;
import java.nio.channels.FileChannel;
import java.nio.channels.FileLock;
import java.nio.file.Files;
import java.nio.file.LinkOption;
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
  /** How the name of the file with its bytes ends. */
  public static final String DATA = ".data.foreread";

  static final String RECORD = ".sums.foreread";
  private static final int CLOSED = -1;

  /** The original's content key, in hexadecimal. */
  public final String name;

  final Path dataFile;
  final Path recordFile;

  /** Null if it is missing, damaged, or of a later release. */
  volatile @Nullable CopyRecord record;

  /** What it takes of the directory, for as long as either file is there. */
  long footprint;

  boolean ofLaterRelease;

  /** Whether its record has been deleted since it was dropped. */
  boolean retired;

  /** Held while it is open or mapped. */
  @Nullable FileLock inUse;

  /** Why it must not be used again; null while it may. Its files go once nobody has them in use. */
  volatile @Nullable String dropped;

  /** Whether it must be compared with its checksums before it is used. */
  volatile boolean needsCheck;

  /** Whether it has been borrowed since the folder last looked. */
  volatile boolean borrowed;

  int idleLooks;

  /** When its scrub last failed for a cause that may pass, or zero. Only the checker uses it. */
  long scrubFailedAt;

  private volatile @Nullable FileChannel channel;
  private volatile long openedWithChange;

  /** The calls that are using the channel, or {@link #CLOSED}. */
  private final AtomicInteger loans = new AtomicInteger(CLOSED);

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
   * Keeps the channel open until {@link #giveBack}. Fails if it is not open, or has been dropped.
   */
  public boolean tryBorrow() {
    for (int count; dropped == null && (count = loans.get()) != CLOSED; ) {
      if (loans.compareAndSet(count, count + 1)) {
        if (!borrowed) {
          borrowed = true;
        }
        return true;
      }
    }
    return false;
  }

  public void giveBack() {
    loans.decrementAndGet();
  }

  /**
   * For a borrower. The program's threads must use only its descriptor, since an interrupt would
   * close it.
   */
  public FileChannel channel() {
    return requireNonNull(channel);
  }

  /** The ctime that its file must still have. */
  public long sealedChange() {
    return openedWithChange;
  }

  /** For a borrower, who has mapped it. */
  public void mapped() {
    mappings.incrementAndGet();
  }

  public void unmapped() {
    mappings.decrementAndGet();
  }

  public boolean isMapped() {
    return mappings.get() > 0;
  }

  /** Ends its use at once. {@code cause} is told to the operator, unless it is empty. */
  public void drop(String cause) {
    dropped = dropped != null ? dropped : cause;
  }

  public boolean isDropped() {
    return dropped != null;
  }

  /**
   * A mapping reads the file with no call that could notice a change, so the folder's upkeep looks.
   */
  void dropIfMappedAndChanged() {
    try {
      if (isMapped() && dropped == null && changeTime() != openedWithChange) {
        drop("it has been changed");
      }
    } catch (IOException e) {
      drop(PrivateFiles.causeOf(e));
    }
  }

  public boolean needsCheck() {
    return needsCheck;
  }

  /**
   * Drops it if a fault comes of its files having gone, and tells whether it does. Other faults may
   * pass.
   */
  boolean dropIfLost(IOException fault) {
    boolean lost = !dataFile.toFile().exists() || !recordFile.toFile().exists();
    if (lost) {
      drop(PrivateFiles.causeOf(fault));
    }
    return lost;
  }

  boolean isOnLoan() {
    return loans.get() > 0;
  }

  boolean isOpen() {
    return channel != null;
  }

  void open(long sealedChange) throws IOException {
    channel = FileChannel.open(dataFile, LinkOption.NOFOLLOW_LINKS);
    openedWithChange = sealedChange;
    borrowed = true;
    loans.set(0);
  }

  /**
   * Closes the channel unless a call is using it, and gives up the lock unless a mapping remains.
   */
  void rest() throws IOException {
    FileChannel open = channel;
    if (open != null && loans.compareAndSet(0, CLOSED)) {
      channel = null;
      open.close();
    }
    if (channel == null && !isMapped()) {
      FolderLocks.release(inUse);
      inUse = null;
    }
  }

  long changeTime() throws IOException {
    return ((FileTime) Files.getAttribute(dataFile, "unix:ctime", LinkOption.NOFOLLOW_LINKS))
        .to(TimeUnit.NANOSECONDS);
  }

  /** Replaces the head of its record. */
  void write(CopyRecord changed) throws IOException {
    try (var file = new RandomAccessFile(recordFile.toFile(), "rw")) {
      changed.write(file);
    }
    record = changed;
  }
}
