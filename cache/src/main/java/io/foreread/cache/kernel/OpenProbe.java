package io.foreread.cache.kernel;

import io.foreread.cache.file.CachedFile;
import io.foreread.cache.file.HeldDescriptors;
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
    long atFirst = origins.sleeps();
    int quiet = 0;
    for (int slept = 0, reads = 0;
        quiet < QUIET_READS && slept < SLEEPING_READS && reads < MOST_READS;
        reads++) {
      HeldDescriptors.Own own = ownFiles.openAgain(file);
      if (own == null) {
        return Result.UNKNOWN;
      }
      try {
        long preempted = origins.preemptions();
        long before = origins.sleeps();
        if (own.descriptor.read(sink.slice(0, 1), file.sizeAtOpen() / 2) <= 0) {
          return Result.UNKNOWN;
        }
        // The open has slept, so a count that has not risen since is not being kept.
        long switches = origins.sleeps() - before;
        boolean cached = before > atFirst && switches == 0;
        quiet = cached ? quiet + 1 : 0;
        slept += cached || (switches > 0 && origins.preemptions() - preempted >= switches) ? 0 : 1;
      } catch (IOException programWillMeetIt) {
        return Result.UNKNOWN;
      } finally {
        ownFiles.close(own);
      }
    }
    return quiet == QUIET_READS ? Result.KEPT : Result.NOT_KEPT;
  }
}
