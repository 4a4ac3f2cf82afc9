package io.foreread.disks.store;

import java.io.Closeable;
import java.io.FileDescriptor;
import java.io.IOException;
import java.io.RandomAccessFile;
import java.nio.ByteBuffer;
import java.nio.MappedByteBuffer;
import java.nio.channels.FileChannel;
import java.nio.file.Files;
import java.nio.file.Path;
import java.util.ArrayList;
import java.util.List;
import java.util.Set;
import java.util.concurrent.atomic.AtomicBoolean;
import java.util.concurrent.locks.LockSupport;
import org.jspecify.annotations.Nullable;

/**
 * Lets the program's own thread read what the page cache holds of a directory's file, which no disk
 * can hold up and which takes less time than waking a worker.
 *
 * <p>The file is mapped only to ask which pages are resident; touching a mapping could crash the
 * program if the file were cut. The bytes come through a descriptor that an interrupt does not
 * close.
 */
public final class ResidentReads implements Closeable {
  /** The system calls, made so that they are fit for one of the program's threads. */
  public interface Calls {
    /** Whether the page cache is known to have a range of a mapping. */
    boolean holds(MappedByteBuffer mapping, int offset, int length);

    int read(FileDescriptor file, ByteBuffer into, long position) throws IOException;
  }

  /** On others, reading a resident page may still ask a server. */
  private static final Set<String> LOCAL =
      Set.of("ext4", "xfs", "btrfs", "f2fs", "tmpfs", "overlay");

  private static final int WINDOW = 1 << 30;
  private static final int MAX_BYTES = 80 << 10;

  /** A mapping lasts until it is collected, so a growing file is mapped again only this often. */
  private static final int LEAST_GROWTH_SHARE = 16;

  private final RandomAccessFile file;
  private final FileDescriptor descriptor;
  private final Calls calls;
  private final AtomicBoolean reading = new AtomicBoolean();

  private volatile List<MappedByteBuffer> windows = List.of();

  private ResidentReads(Path path, Calls calls) throws IOException {
    this.file = new RandomAccessFile(path.toFile(), "r");
    this.descriptor = file.getFD();
    this.calls = calls;
  }

  /** Returns null if the file system is not known to be local. */
  static @Nullable ResidentReads of(Path path, Calls calls) {
    try {
      return LOCAL.contains(Files.getFileStore(path).type())
          ? new ResidentReads(path, calls)
          : null;
    } catch (IOException noListOfMounts) {
      return null;
    }
  }

  /** Maps what the file has grown by. One thread at a time may call it. */
  void cover(long size) {
    var covering = new ArrayList<>(windows);
    try {
      for (int at = 0; (long) at * WINDOW < size; at++) {
        long length = Math.min(WINDOW, size - (long) at * WINDOW);
        long mapped = at < covering.size() ? covering.get(at).capacity() : 0;
        if (length - mapped > (length == WINDOW ? 0 : mapped / LEAST_GROWTH_SHARE)) {
          MappedByteBuffer window =
              file.getChannel().map(FileChannel.MapMode.READ_ONLY, (long) at * WINDOW, length);
          if (at < covering.size()) {
            covering.set(at, window);
          } else {
            covering.add(window);
          }
        }
      }
    } catch (IOException cutOrOutOfAddresses) {
      // Workers read the rest.
    }
    windows = covering;
  }

  /** Fills the buffer, or returns false if that might mean waiting. */
  boolean read(ByteBuffer into, long position) {
    int length = into.remaining();
    if (length > MAX_BYTES || !reading.compareAndSet(false, true)) {
      return false;
    }
    try {
      List<MappedByteBuffer> known = windows;
      int at = (int) (position / WINDOW);
      int offset = (int) (position % WINDOW);
      return at < known.size()
          && offset + length <= known.get(at).capacity()
          && calls.holds(known.get(at), offset, length)
          && calls.read(descriptor, into, position) == length;
    } catch (IOException cutOrClosed) {
      return false;
    } finally {
      reading.set(false);
    }
  }

  @Override
  public void close() throws IOException {
    // Or a read under way could land on the next file to get the descriptor's number.
    while (file.getChannel().isOpen() && !reading.compareAndSet(false, true)) {
      LockSupport.parkNanos(100_000);
    }
    windows = List.of();
    file.close();
  }
}
