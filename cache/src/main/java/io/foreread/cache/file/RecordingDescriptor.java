package io.foreread.cache.file;

import io.foreread.disks.queue.Scheduler;
import java.io.IOException;
import java.nio.ByteBuffer;
import org.jspecify.annotations.Nullable;

/**
 * A descriptor whose reads are entered in its file's {@link PrefetchedRanges}. The cache reads
 * through no other kind.
 */
record RecordingDescriptor(Descriptor inner, PrefetchedRanges ranges, long fileSize)
    implements Descriptor {
  @Override
  public boolean askFor(long position, long length) {
    PrefetchedRanges.Period period = ranges.begin(position, length, fileSize);
    try {
      return inner.askFor(position, length);
    } finally {
      ranges.end(period);
    }
  }

  @Override
  public int read(ByteBuffer into, long position) throws IOException {
    PrefetchedRanges.Period period = ranges.begin(position, into.remaining(), fileSize);
    try {
      return inner.read(into, position);
    } finally {
      ranges.end(period);
    }
  }

  @Override
  public long timeByteAt(long position, ByteBuffer sink, Scheduler clock) throws IOException {
    PrefetchedRanges.Period period = ranges.begin(position, 1, fileSize);
    try {
      return inner.timeByteAt(position, sink, clock);
    } finally {
      ranges.end(period);
    }
  }

  @Override
  public void discardPages(long from, long to) {
    inner.discardPages(from, to);
  }

  @Override
  public @Nullable String path() {
    return inner.path();
  }

  @Override
  public @Nullable String openedAs() {
    return inner.openedAs();
  }

  @Override
  public boolean asksAtOnce() {
    return inner.asksAtOnce();
  }

  @Override
  public boolean isWritable() {
    return inner.isWritable();
  }

  @Override
  public boolean isForeign() {
    return inner.isForeign();
  }

  @Override
  public boolean leavesTraces() {
    return inner.leavesTraces();
  }

  @Override
  public boolean isReadable() {
    return inner.isReadable();
  }

  @Override
  public Stamp stamp() throws IOException {
    return inner.stamp();
  }

  @Override
  public boolean hasStamp(Stamp stamp) {
    return inner.hasStamp(stamp);
  }
}
