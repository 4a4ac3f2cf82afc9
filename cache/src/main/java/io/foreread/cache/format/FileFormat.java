package io.foreread.cache.format;

import java.io.IOException;
import org.jspecify.annotations.Nullable;

/**
 * A format whose files have an index. An index is untrusted input: reading any bytes must take a
 * bounded time and memory. A wrong one can only cause useless prefetches.
 */
public interface FileFormat {
  /** A longer index is not read. */
  int MAX_INDEX_BYTES = 8 << 20;

  /** The bytes of a file. */
  interface Bytes {
    /**
     * Fails if the range has yet to be fetched. The format is then asked again once it has been.
     */
    byte[] read(long position, int length) throws IOException;
  }

  /** Whether a name is usual for such a file. One with another name is known by its bytes. */
  boolean isUsualName(String path);

  /** A file's index; null if the file is of another format, damaged or encrypted. */
  @Nullable ChunkIndex indexOf(Bytes file, long size) throws IOException;
}
