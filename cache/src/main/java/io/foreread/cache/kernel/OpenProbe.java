package io.foreread.cache.kernel;

import io.foreread.cache.file.CachedFile;
import io.foreread.cache.file.Lender;
import io.foreread.cache.file.Origins;
import io.foreread.cache.file.OwnFiles;
import java.io.IOException;
import java.nio.ByteBuffer;

/**
 * Finds out whether a file's pages stay cached when it is opened again. Bytes depend on the answer,
 * so it is not timed: a read that finds its page does not sleep, and one that asks a FUSE daemon
 * does.
 */
public final class OpenProbe {
  /** One read could find a page that another thread has just fetched again. */
  private static final int QUIET_READS = 2;

  /** The first read has to fetch the page, and another may have to renew the file's attributes. */
  private static final int SLEEPING_READS = 4;

  /** A read that is preempted shows nothing, and on a busy host many are. */
  private static final int MOST_READS = 24;

  /** The answer. */
  public enum Result {
    KEPT,
    NOT_KEPT,
    /** This file could not tell. */
    UNKNOWN
  }

  private OpenProbe() {}

  /** Only a worker may call it. {@code sink} takes a byte. */
  public static Result measure(
      CachedFile file, OwnFiles ownFiles, Origins origins, ByteBuffer sink) {
    // Another thread makes the calls on the cache's own descriptors, so the reads go through the
    // program's.
    Lender reader = file.borrow();
    if (reader == null) {
      return Result.UNKNOWN;
    }
    try {
      return measure(reader, ownFiles, origins, sink);
    } catch (IOException programWillMeetIt) {
      return Result.UNKNOWN;
    } finally {
      reader.giveBack();
    }
  }

  private static Result measure(Lender reader, OwnFiles ownFiles, Origins origins, ByteBuffer sink)
      throws IOException {
    Origins.Switches atFirst = origins.switches();
    int quiet = 0;
    for (int slept = 0, reads = 0;
        quiet < QUIET_READS && slept < SLEEPING_READS && reads < MOST_READS;
        reads++) {
      OwnFiles.Own own = reader.isClosing() ? null : ownFiles.openAgain(reader.file);
      if (own == null) {
        return Result.UNKNOWN;
      }
      try {
        Origins.Switches before = origins.switches();
        if (reader.descriptor.read(sink.slice(0, 1), reader.file.sizeAtOpen() / 2) <= 0) {
          return Result.UNKNOWN;
        }
        Origins.Switches inRead = origins.switches().since(before);
        // The open has slept, so counts that it has not raised are not being kept.
        boolean counted =
            before.since(atFirst).any() && (inRead.sleeps() | inRead.preemptions()) >= 0;
        // A daemon may take the processor and answer before the thread has gone to sleep.
        quiet = counted && !inRead.any() ? quiet + 1 : 0;
        slept += !counted || inRead.sleeps() > 0 ? 1 : 0;
      } finally {
        ownFiles.close(own);
      }
    }
    return quiet == QUIET_READS ? Result.KEPT : Result.NOT_KEPT;
  }
}
