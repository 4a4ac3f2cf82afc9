package io.foreread.objects.nio;

import io.foreread.objects.ObjectReader;
import java.io.IOException;
import java.nio.ByteBuffer;
import java.nio.channels.SeekableByteChannel;

/** A provider's read-only channel, with its reads served. The provider's own keeps the position. */
final class ServedChannel implements SeekableByteChannel {
  private final SeekableByteChannel original;
  private final ObjectReader reader;

  ServedChannel(SeekableByteChannel original, ObjectReader reader) {
    this.original = original;
    this.reader = reader;
  }

  @Override
  public synchronized int read(ByteBuffer into) throws IOException {
    long position = original.position();
    int count = original.isOpen() ? reader.read(position, into) : 0;
    // A miss has moved it.
    original.position(position + count);
    return count > 0 ? count : original.read(into);
  }

  @Override
  public int write(ByteBuffer from) throws IOException {
    return original.write(from);
  }

  @Override
  public synchronized long position() throws IOException {
    return original.position();
  }

  @Override
  public synchronized SeekableByteChannel position(long position) throws IOException {
    original.position(position);
    return this;
  }

  @Override
  public long size() throws IOException {
    return original.size();
  }

  @Override
  public SeekableByteChannel truncate(long size) throws IOException {
    original.truncate(size);
    return this;
  }

  @Override
  public boolean isOpen() {
    return original.isOpen();
  }

  @Override
  public void close() throws IOException {

    original.close();
  }
}
