package io.foreread.cache;

import static java.util.Objects.requireNonNull;

import io.foreread.disks.store.Storable;
import io.foreread.disks.store.StoredBlock;
import java.nio.ByteBuffer;

/** A block in RAM on its way to the cache directories. It does not keep its frame from eviction. */
class FrameCopy implements Storable {
  final FileVersion version;
  final long block;
  private final Frame frame;

  /** The caller must hold or have pinned the frame. */
  FrameCopy(Frame frame) {
    this.frame = frame;
    this.version = requireNonNull(frame.version);
    this.block = frame.block;
  }

  FrameCopy(FrameCopy other) {
    this.frame = other.frame;
    this.version = other.version;
    this.block = other.block;
  }

  final boolean wasRead() {
    return frame.wasRead() || frame.forecast != null;
  }

  @Override
  public final StoredBlock name() {
    return new StoredBlock(requireNonNull(version.key), block);
  }

  @Override
  public final int heat() {
    return frame.reuses;
  }

  @Override
  public final int copyTo(ByteBuffer into, int index) {
    if (!frame.tryPin(version, block)) {
      return -1;
    }
    try {
      into.put(index, frame.slab, frame.offset, frame.length);
      return version.dropped || version.keyFor(block) == null ? -1 : frame.length;
    } finally {
      frame.unpin();
    }
  }
}
