package io.foreread.objects.hadoop;

import io.foreread.objects.ObjectReader;
import java.io.FileDescriptor;
import java.io.IOException;
import java.io.InputStream;
import java.nio.ByteBuffer;
import java.util.EnumSet;
import java.util.List;
import java.util.function.Consumer;
import java.util.function.IntFunction;
import org.apache.hadoop.fs.ByteBufferPositionedReadable;
import org.apache.hadoop.fs.ByteBufferReadable;
import org.apache.hadoop.fs.CanSetDropBehind;
import org.apache.hadoop.fs.CanSetReadahead;
import org.apache.hadoop.fs.CanUnbuffer;
import org.apache.hadoop.fs.FSDataInputStream;
import org.apache.hadoop.fs.FileRange;
import org.apache.hadoop.fs.FileSystem;
import org.apache.hadoop.fs.HasEnhancedByteBufferAccess;
import org.apache.hadoop.fs.HasFileDescriptor;
import org.apache.hadoop.fs.PositionedReadable;
import org.apache.hadoop.fs.ReadOption;
import org.apache.hadoop.fs.Seekable;
import org.apache.hadoop.fs.StreamCapabilities;
import org.apache.hadoop.fs.statistics.IOStatistics;
import org.apache.hadoop.fs.statistics.IOStatisticsSource;
import org.apache.hadoop.io.ByteBufferPool;
import org.jspecify.annotations.Nullable;

/**
 * Stands in for a connector's stream. That one stays open and keeps the position, and it makes
 * every call that is not a plain read of cached or fetchable bytes. So errors are its own.
 */
final class ServedStream extends InputStream
    implements Seekable,
        PositionedReadable,
        ByteBufferReadable,
        ByteBufferPositionedReadable,
        HasFileDescriptor,
        CanSetDropBehind,
        CanSetReadahead,
        HasEnhancedByteBufferAccess,
        CanUnbuffer,
        StreamCapabilities,
        IOStatisticsSource {

  private final HadoopClient client;
  private final ObjectReader reader;
  private final FSDataInputStream original;

  private volatile boolean closed;

  ServedStream(HadoopClient client, ObjectReader reader, FSDataInputStream original) {
    this.client = client;
    this.reader = reader;
    this.original = original;
  }

  /** What the program gets. Programs ask the wrapped stream's class what it can do. */
  FSDataInputStream wrapped() {
    return new FSDataInputStream(this) {
      @Override
      public InputStream getWrappedStream() {
        return original.getWrappedStream();
      }
    };
  }

  /** Returns how much of a buffer has been served. The connector must read any rest. */
  private int serve(long position, ByteBuffer into) {
    FileSystem.Statistics statistics = client.statistics;
    long before = statistics == null ? 0 : statistics.getThreadStatistics().getBytesRead();
    int count = closed ? 0 : reader.read(position, into);
    if (statistics != null) {
      // A miss that went through the connector's stream has been counted, with all that it fetched.
      statistics.incrementBytesRead(
          count + before - statistics.getThreadStatistics().getBytesRead());
    }
    client.countServed(original, count);

    return count;
  }

  private int serveNext(ByteBuffer into) throws IOException {
    long position = closed ? -1 : original.getPos();
    int length = (int) Math.max(0, Math.min(into.remaining(), lastPosition() - position));
    int count = serve(position, into.slice(into.position(), length));
    if (count > 0) {
      into.position(into.position() + count);
      original.seek(position + count);
    }
    return count;
  }

  /**
   * Some connectors, such as that of {@code gs}, cannot seek to the end. They read the last byte
   * themselves.
   */
  private long lastPosition() {
    return reader.version.size() - (client.seeksToEnd() ? 0 : 1);
  }

  /** An empty buffer for arguments that the connector must refuse. */
  private static ByteBuffer wrap(byte @Nullable [] array, int offset, int length) {
    return array == null || offset < 0 || length < 0 || length > array.length - offset
        ? ByteBuffer.allocate(0)
        : ByteBuffer.wrap(array, offset, length);
  }

  @Override
  public synchronized int read() throws IOException {
    byte[] one = new byte[1];
    return serveNext(ByteBuffer.wrap(one)) > 0 ? Byte.toUnsignedInt(one[0]) : original.read();
  }

  @Override
  public synchronized int read(byte[] into, int offset, int length) throws IOException {
    int count = serveNext(wrap(into, offset, length));
    return count > 0 ? count : original.read(into, offset, length);
  }

  @Override
  public synchronized int read(ByteBuffer into) throws IOException {
    int count = original.getWrappedStream() instanceof ByteBufferReadable ? serveNext(into) : 0;
    return count > 0 ? count : original.read(into);
  }

  @Override
  public int read(long position, byte[] into, int offset, int length) throws IOException {
    int count = serve(position, wrap(into, offset, length));
    return count > 0 ? count : original.read(position, into, offset, length);
  }

  @Override
  public int read(long position, ByteBuffer into) throws IOException {
    int count =
        original.getWrappedStream() instanceof ByteBufferPositionedReadable
            ? serve(position, into)
            : 0;
    return count > 0 ? count : original.read(position, into);
  }

  @Override
  public void readFully(long position, byte[] into, int offset, int length) throws IOException {
    int count = serve(position, wrap(into, offset, length));
    if (count == 0 || count < length) {
      original.readFully(position + count, into, offset + count, length - count);
    }
  }

  @Override
  public void readFully(long position, byte[] into) throws IOException {
    readFully(position, into, 0, into.length);
  }

  @Override
  public void readFully(long position, ByteBuffer into) throws IOException {
    int count =
        original.getWrappedStream() instanceof ByteBufferPositionedReadable
            ? serve(position, into)
            : 0;
    if (count == 0 || into.hasRemaining()) {
      original.readFully(position + count, into);
    }
  }

  @Override
  public void readVectored(List<? extends FileRange> ranges, IntFunction<ByteBuffer> allocate)
      throws IOException {
    if (closed || !VectoredRead.serve(reader, ranges, allocate, this::readRange)) {
      original.readVectored(ranges, allocate);
    }
  }

  @Override
  public void readVectored(
      List<? extends FileRange> ranges,
      IntFunction<ByteBuffer> allocate,
      Consumer<ByteBuffer> release)
      throws IOException {
    if (closed
        || release == null
        || !VectoredRead.serve(reader, ranges, allocate, this::readRange)) {
      original.readVectored(ranges, allocate, release);
    }
  }

  private void readRange(long position, ByteBuffer into) throws IOException {
    int count = serve(position, into);
    if (into.hasRemaining()) {
      byte[] rest = new byte[into.remaining()];
      original.readFully(position + count, rest);
      into.put(rest);
    }
  }

  @Override
  public synchronized long skip(long count) throws IOException {
    long left = closed || count <= 0 ? 0 : lastPosition() - original.getPos();
    if (left <= 0) {
      return original.skip(count);
    }
    original.seek(original.getPos() + Math.min(count, left));
    return Math.min(count, left);
  }

  /** That of s3a counts from where its own download has got to. */
  @Override
  public synchronized int available() throws IOException {
    return (int)
        Math.max(0, Math.min(original.available(), reader.version.size() - original.getPos()));
  }

  @Override
  public synchronized void seek(long position) throws IOException {
    original.seek(position);
  }

  @Override
  public synchronized long getPos() throws IOException {
    return original.getPos();
  }

  @Override
  public synchronized boolean seekToNewSource(long position) throws IOException {
    return original.seekToNewSource(position);
  }

  @Override
  public synchronized ByteBuffer read(ByteBufferPool pool, int most, EnumSet<ReadOption> options)
      throws IOException {
    return original.read(pool, most, options);
  }

  @Override
  public void releaseBuffer(ByteBuffer buffer) {
    original.releaseBuffer(buffer);
  }

  @Override
  public int minSeekForVectorReads() {
    return original.minSeekForVectorReads();
  }

  @Override
  public int maxReadSizeForVectorReads() {
    return original.maxReadSizeForVectorReads();
  }

  @Override
  public FileDescriptor getFileDescriptor() throws IOException {
    return original.getFileDescriptor();
  }

  @Override
  public void setDropBehind(Boolean dropBehind) throws IOException {
    original.setDropBehind(dropBehind);
  }

  @Override
  public void setReadahead(Long bytes) throws IOException {
    original.setReadahead(bytes);
  }

  @Override
  public boolean hasCapability(String capability) {
    return original.hasCapability(capability);
  }

  @Override
  public IOStatistics getIOStatistics() {
    return original.getIOStatistics();
  }

  @Override
  public void unbuffer() {
    original.unbuffer();
  }

  @Override
  public void close() throws IOException {
    closed = true;

    original.close();
  }

  @Override
  public String toString() {
    return original.getWrappedStream().toString();
  }
}
