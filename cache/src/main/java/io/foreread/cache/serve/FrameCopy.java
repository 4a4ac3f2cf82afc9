package io.foreread.cache.serve;

import static java.util.Objects.requireNonNull;

import io.foreread.cache.file.FileVersion;
import io.foreread.cache.ram.Frame;
import io.foreread.disks.store.Storable;
import io.foreread.disks.store.StoredBlock;
import java.nio.ByteBuffer;

/** A block in RAM on its way to the cache directories. */
class FrameCopy implements Storable {
  final Frame frame;
  final FileVersion version;
  final long block;

  /** The caller must hold or have pinned the frame. */
  FrameCopy(Frame frame) {
    this.frame = frame;
    this.version = frame.version();
    this.block = frame.block();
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
