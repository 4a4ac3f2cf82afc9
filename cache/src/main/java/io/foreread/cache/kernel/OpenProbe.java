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

  /**
   * The first read has to fetch the page, and another may have to renew the file's attributes, or
   * be preempted.
   */
  private static final int SLEEPING_READS = 4;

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
    for (int slept = 0; quiet < QUIET_READS && slept < SLEEPING_READS; ) {
      HeldDescriptors.Own own = ownFiles.openAgain(file);
      if (own == null) {
        return Result.UNKNOWN;
      }
      try {
        long before = origins.sleeps();
        if (own.descriptor.read(sink.slice(0, 1), file.sizeAtOpen() / 2) <= 0) {
          return Result.UNKNOWN;
        }
        // The open has slept, so a count that has not risen since is not being kept.
        boolean cached = before > atFirst && origins.sleeps() == before;
        quiet = cached ? quiet + 1 : 0;
        slept += cached ? 0 : 1;
      } catch (IOException programWillMeetIt) {
        return Result.UNKNOWN;
      } finally {
        ownFiles.close(own);
      }
    }
    return quiet == QUIET_READS ? Result.KEPT : Result.NOT_KEPT;
  }
}
