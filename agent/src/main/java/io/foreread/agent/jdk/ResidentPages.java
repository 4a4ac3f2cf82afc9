package io.foreread.agent.jdk;

import io.foreread.disks.store.ResidentReads;
import java.io.FileDescriptor;
import java.io.IOException;
import java.lang.ref.Reference;
import java.nio.ByteBuffer;
import java.nio.MappedByteBuffer;
import java.util.function.BooleanSupplier;

/** The calls with which a program's thread reads a cache directory's cached pages. */
public final class ResidentPages implements ResidentReads.Calls {
  private final BooleanSupplier filtered;

  /**
   * {@code filtered} tells whether the process has a system call filter, and so may die of {@code
   * mincore}.
   */
  public ResidentPages(BooleanSupplier filtered) {
    this.filtered = filtered;
  }

  @Override
  public boolean holds(MappedByteBuffer mapping, int offset, int length) {
    try {
      return !filtered.getAsBoolean()
          && PageCache.holds(Jdk.MEMORY.addressOf(mapping) + offset, length);
    } finally {
      Reference.reachabilityFence(mapping);
    }
  }

  @Override
  public int read(FileDescriptor file, ByteBuffer into, long position) throws IOException {
    return RawFiles.read(file, into, position);
  }
}
