package io.foreread.copies.folder;

import static java.util.Objects.requireNonNull;

import io.foreread.disks.store.FileLocks;
import io.foreread.disks.store.PrivateFiles;
import java.io.Closeable;
import java.io.IOException;
import java.nio.channels.FileChannel;
import java.nio.channels.FileLock;
import java.nio.channels.OverlappingFileLockException;
import java.nio.file.Files;
import java.nio.file.LinkOption;
import java.nio.file.Path;
import java.nio.file.StandardOpenOption;
import java.nio.file.attribute.BasicFileAttributes;
import java.util.HexFormat;
import java.util.Objects;
import org.jspecify.annotations.Nullable;

/**
 * The locks by which processes share a folder of copies, all on bytes of one file. A copy's byte is
 * locked shared while it is open or mapped, and alone while it is written or removed. Only workers
 * use it.
 */
final class FolderLocks implements Closeable {
  private static final String NAME = "locks.foreread";
  private static final long TURN = 0;

  private final Path path;
  private final FileChannel channel;
  private final @Nullable Object identity;

  FolderLocks(Path folder, PrivateFiles files) throws IOException {
    path = folder.resolve(NAME);
    files.requireOwn(requireNonNull(folder.getParent()));
    files.requireOwn(folder);
    files.createFile(path);
    files.requireOwn(path);
    identity = identityOf(path);
    channel =
        FileChannel.open(
            path, StandardOpenOption.READ, StandardOpenOption.WRITE, LinkOption.NOFOLLOW_LINKS);
  }

  /** Waits for the right to add, remove and list files, and to write the ledger. */
  FileLock takeTurn() throws IOException {
    try {
      return FileLocks.acquire(channel, TURN, 1);
    } catch (OverlappingFileLockException e) {
      throw new IOException("it is named twice", e);
    }
  }

  /**
   * Null if it is held, by this process too. {@code name} begins with sixteen hexadecimal digits.
   */
  @Nullable FileLock tryLock(String name, boolean shared) throws IOException {
    try {
      return channel.tryLock(
          TURN + 1 + (HexFormat.fromHexDigitsToLong(name, 0, 16) >>> 2), 1, shared);
    } catch (OverlappingFileLockException heldHere) {
      return null;
    }
  }

  /** Whether the folder still holds this very file. */
  boolean isInPlace() {
    try {
      return Objects.equals(identity, identityOf(path));
    } catch (IOException gone) {
      return false;
    }
  }

  private static @Nullable Object identityOf(Path path) throws IOException {
    return Files.readAttributes(path, BasicFileAttributes.class, LinkOption.NOFOLLOW_LINKS)
        .fileKey();
  }

  /** A lock on a file that has been closed is gone already. */
  static void release(@Nullable FileLock lock) throws IOException {
    if (lock != null && lock.isValid()) {
      lock.release();
    }
  }

  @Override
  public void close() throws IOException {
    channel.close();
  }
}
