package io.foreread.agent.jdk;

import java.io.Closeable;
import java.io.FileDescriptor;
import java.io.FileOutputStream;
import java.io.IOException;
import java.io.RandomAccessFile;
import org.jspecify.annotations.Nullable;
import sun.nio.ch.ForereadCalls;

/** The JDK's own, unhooked methods, in constants that the compiler can see through. */
public final class Jdk {
  public static final ForereadCalls.Originals RANDOM = Originals.of("java.io.RandomAccessFile");
  public static final ForereadCalls.Originals INPUT = Originals.of("java.io.FileInputStream");
  public static final ForereadCalls.Originals OUTPUT = Originals.of("java.io.FileOutputStream");
  public static final ForereadCalls.Originals DESCRIPTOR = Originals.of("java.io.FileDescriptor");
  public static final ForereadCalls.Originals CHANNEL = Originals.of("sun.nio.ch.FileChannelImpl");
  public static final ForereadCalls.Originals SYSTEM =
      Originals.of("sun.nio.fs.UnixFileAttributes");
  public static final ForereadCalls.Originals FILE = Originals.of("java.io.File");
  public static final ForereadCalls.Originals COPIER =
      Originals.of("sun.nio.fs.UnixCopyFile", SYSTEM);
  public static final ForereadCalls.Originals MEMORY = Originals.of("java.nio.DirectByteBuffer");
  static final ForereadCalls.Originals NATIVES = Originals.of("sun.nio.fs.UnixNativeDispatcher");
  static final Object UNSAFE = MEMORY.unsafe();

  private Jdk() {}

  public static FileDescriptor descriptorOf(Closeable stream) {
    return (stream instanceof RandomAccessFile
            ? RANDOM
            : stream instanceof FileOutputStream ? OUTPUT : INPUT)
        .descriptorOf(stream);
  }

  /** Writes a part of an array to a stream, or without an array the offset as one byte. */
  public static void write(
      Closeable stream, byte @Nullable [] from, int offset, int length, boolean append)
      throws IOException {
    if (stream instanceof RandomAccessFile && from == null) {
      RANDOM.writeByte(stream, offset);
    } else if (from == null) {
      OUTPUT.outputByte(stream, offset, append);
    } else if (stream instanceof RandomAccessFile) {
      RANDOM.writeArray(stream, from, offset, length);
    } else {
      OUTPUT.outputArray(stream, from, offset, length, append);
    }
  }

  public static long write(FileDescriptor fd, long address, int count, boolean gathers)
      throws IOException {
    return gathers ? CHANNEL.writev(fd, address, count) : CHANNEL.write(fd, address, count);
  }

  public static int readByte(Closeable reader) throws IOException {
    return (reader instanceof RandomAccessFile ? RANDOM : INPUT).readByte(reader);
  }

  public static int readArray(Closeable reader, byte[] into, int offset, int length)
      throws IOException {
    return (reader instanceof RandomAccessFile ? RANDOM : INPUT)
        .readArray(reader, into, offset, length);
  }

  /** Where a descriptor's offset is. */
  public static long tell(FileDescriptor fd) throws IOException {
    return CHANNEL.seek(fd, -1);
  }

  public static void setLength(Closeable file, long length) throws IOException {
    if (!Originals.setLengthIsNative) {
      RANDOM.setLength(file, length);
      return;
    }
    // The native method had to give way to the hook, so these are its system calls.
    FileDescriptor fd = RANDOM.descriptorOf(file);
    if (!fd.valid()) {
      throw new IOException("Stream Closed");
    }
    long offset = tell(fd);
    while (CHANNEL.truncate(fd, length) < 0) {
      // Interrupted by a signal.
    }
    long size = CHANNEL.size(fd);
    if (offset > size) {
      CHANNEL.seek(fd, size);
    }
  }
}
