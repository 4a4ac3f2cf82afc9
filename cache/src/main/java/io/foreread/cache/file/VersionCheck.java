package io.foreread.cache.file;

import java.io.IOException;
import java.nio.ByteBuffer;
import java.util.zip.CRC32C;

/**
 * Finds the name under which an open file's bytes may be stored. A network client may cache a
 * file's attributes for minutes while its reads give the newest bytes, so the attributes at an open
 * are not enough: blocks of a replaced file would be mixed with those of its successor.
 *
 * <p>The kernel is therefore made to ask the server again. Where the client may answer from a cache
 * of its own, the file's first and last bytes are read and become part of the name.
 */
final class VersionCheck {
  private static final int SAMPLE_BYTES = 4096;

  /** Fills a buffer from a position on, and tells whether it could. */
  interface RangeReader {
    boolean read(Descriptor through, ByteBuffer into, long position) throws IOException;
  }

  private VersionCheck() {}

  /**
   * Returns the backing of a file that was opened with the given attributes. Its store is null if
   * those are in doubt.
   */
  static Backing backingOf(
      String path, FileAttributes opened, Descriptor through, Origins origins, RangeReader file) {
    Backing found = origins.backingOf(path, opened);
    String store = found.store();
    if (store == null
        || (found.trust().level() == AttributeTrust.Level.FULL && !found.cachesAttributes())) {
      return found;
    }
    try {
      // The reads come first, since they make some clients notice a new version.
      String name =
          found.cachesAttributes()
              ? store + '\0' + checksumOfEnds(file, through, opened.size())
              : store;
      return found.withStore(
          origins.refreshAttributes(path) && through.hasAttributes(opened) ? name : null);
    } catch (IOException programWillMeetIt) {
      return found.withStore(null);
    }
  }

  private static long checksumOfEnds(RangeReader file, Descriptor through, long size)
      throws IOException {
    var checksum = new CRC32C();
    ByteBuffer sample = ByteBuffer.allocate((int) Math.min(SAMPLE_BYTES, size));
    for (long from : new long[] {0, size - sample.capacity()}) {
      if (!file.read(through, sample.clear(), from)) {
        throw new IOException("the file is shorter than its attributes say");
      }
      checksum.update(sample.flip());
    }
    return checksum.getValue();
  }
}
