package io.foreread.cache.fetch;

import static java.util.Objects.requireNonNull;

import io.foreread.cache.file.FileVersion;
import io.foreread.cache.ram.Frame;
import io.foreread.disks.store.Storable;
import io.foreread.disks.store.StoredBlock;
import java.nio.ByteBuffer;

/** A block in RAM on its way to the cache directories. It does not keep its frame from eviction. */
public class FrameCopy implements Storable {
  final FileVersion version;
  final long block;
  private final Frame frame;

  /** The caller must hold or have pinned the frame. */
  public FrameCopy(Frame frame) {
    this.frame = frame;
    this.version = frame.version();
    this.block = frame.block();
  }

  FrameCopy(FrameCopy other) {
    this.frame = other.frame;
    this.version = other.version;
    this.block = other.block;
  }

  final boolean wasRead() {
    return frame.wasRead() || frame.isExpected();
  }

  @Override
  public final StoredBlock name() {
    return new StoredBlock(requireNonNull(version.key), block);
  }

  @Override
  public final int heat() {
    return frame.reuses();
  }

  @Override
  public final int copyTo(ByteBuffer into, int index) {
    if (!frame.tryPin(version, block)) {
      return -1;
    }
    try {
      boolean copied = frame.copyTo(into, index, 0, frame.length());
      return !copied || version.dropped || version.keyFor(block) == null ? -1 : frame.length();
    } finally {
      frame.unpin();
    }
  }
}
