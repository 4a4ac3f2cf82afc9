package io.foreread.disks.store;

import static java.nio.file.LinkOption.NOFOLLOW_LINKS;
import static java.nio.file.StandardOpenOption.READ;
import static java.nio.file.StandardOpenOption.WRITE;
import static java.util.Objects.requireNonNull;

import java.io.Closeable;
import java.io.IOException;
import java.nio.ByteBuffer;
import java.nio.channels.FileChannel;
import java.nio.channels.FileLock;
import java.nio.channels.OverlappingFileLockException;
import java.nio.file.Files;
import java.nio.file.Path;
import java.nio.file.attribute.BasicFileAttributes;
import java.util.List;
import java.util.Objects;
import org.jspecify.annotations.Nullable;

/** A cache directory's file on a real disk. Only the agent's own threads use its channel. */
public final class LocalStoreFile implements StoreFile {
  private static final String NAME = "blocks.foreread";

  private final Path path;
  private final FileChannel channel;
  private final @Nullable Object identity;
  private final NonBlockingReads nonBlocking;

  private LocalStoreFile(Path path, NonBlockingReads nonBlocking) throws IOException {
    this.path = path;
    this.identity = identityOf(path);
    this.channel = FileChannel.open(path, READ, WRITE, NOFOLLOW_LINKS);
    this.nonBlocking = nonBlocking;
  }

  /** Where a directory's file is, whether or not it exists. */
  public static Path pathIn(Path directory, PrivateFiles files) {
    return files.folderIn(directory).resolve(NAME);
  }

  /**
   * Opens a private file below the user's folder in a cache directory. Whatever is missing is
   * created.
   */
  public static StoreFile open(
      Path directory, Path path, PrivateFiles files, NonBlockingReads nonBlocking)
      throws IOException {
    Files.createDirectories(directory);
    for (Path folder : List.of(files.folderIn(directory), requireNonNull(path.getParent()))) {
      files.createFolder(folder);
      files.requireOwn(folder);
    }
    files.createFile(path);
    files.requireOwn(path);
    return new LocalStoreFile(path, nonBlocking);
  }

  /** The same for the file of blocks. */
  public static StoreFile open(Path directory, PrivateFiles files, NonBlockingReads nonBlocking)
      throws IOException {
    return open(directory, pathIn(directory, files), files, nonBlocking);
  }

  @Override
  public void read(ByteBuffer into, long position) throws IOException {
    for (int count; into.hasRemaining() && (count = channel.read(into, position)) > 0; ) {
      position += count;
    }
  }

  @Override
  public boolean readResident(ByteBuffer into, long position) {
    return nonBlocking.read(channel, into, position);
  }

  @Override
  public void write(ByteBuffer from, long position) throws IOException {
    while (from.hasRemaining()) {
      position += channel.write(from, position);
    }
  }

  @Override
  public long size() throws IOException {
    return channel.size();
  }

  @Override
  public void truncate(long size) throws IOException {
    channel.truncate(size);
  }

  @Override
  public @Nullable Closeable tryLock(long position, long size, boolean shared) throws IOException {
    try {
      FileLock lock = channel.tryLock(position, size, shared);
      return lock == null ? null : new Held(lock);
    } catch (OverlappingFileLockException heldInThisProcess) {
      return null;
    }
  }

  @Override
  public Closeable lock(long position) throws IOException {
    try {
      return new Held(FileLocks.acquire(channel, position, 1));
    } catch (OverlappingFileLockException e) {
      throw new IOException("it is named twice", e);
    }
  }

  private record Held(FileLock lock) implements Closeable {
    @Override
    public void close() throws IOException {
      if (lock.isValid()) {
        lock.release();
      }
    }
  }

  @Override
  public long freeSpace() {
    return path.toFile().getUsableSpace();
  }

  @Override
  public long totalSpace() {
    return path.toFile().getTotalSpace();
  }

  @Override
  public long copiedBytes() {
    CopyLedger ledger = CopyLedger.read(CopyLedger.folderBeside(path));
    return ledger == null ? 0 : Math.max(0, ledger.bytes());
  }

  @Override
  public boolean isInPlace() {
    try {
      return Objects.equals(identity, identityOf(path));
    } catch (IOException gone) {
      return false;
    }
  }

  private static @Nullable Object identityOf(Path path) throws IOException {
    return Files.readAttributes(path, BasicFileAttributes.class, NOFOLLOW_LINKS).fileKey();
  }

  @Override
  public void close() throws IOException {
    channel.close();
  }
}
