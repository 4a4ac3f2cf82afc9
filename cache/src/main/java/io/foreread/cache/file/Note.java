package io.foreread.cache.file;

import io.foreread.cache.base.Cause;
import io.foreread.cache.base.NameUse;
import io.foreread.cache.base.Route;
import io.foreread.predictor.forecast.Reference;
import org.jspecify.annotations.Nullable;

/** What one of the program's threads leaves for the planning thread. */
public interface Note {
  /**
   * One read by the program.
   *
   * @param thread negative if a sampler has seen it
   */
  record Access(FileVersion version, Route route, long thread, long from, long to, long began) {}

  /**
   * A read that is about to be made, or that has just been seen.
   *
   * @param found for a served read, what it has found; the planner works that out for a watched one
   * @param prefetched for a served read, why a block that it is the first to read was fetched;
   *     otherwise null
   */
  record Read(Access access, Reference.@Nullable Found found, @Nullable Cause prefetched)
      implements Note {}

  /**
   * Any read, cached or not, of a file that has an index or may have one.
   *
   * @param opener the thread that has opened its descriptor
   * @param seeksEnd whether it jumps to the file's last bytes, as a reader of the index does first
   */
  record IndexedRead(
      FileVersion version, long thread, long opener, long from, long to, boolean seeksEnd)
      implements Note {}

  /** A read that has waited for the origin. */
  record Stall(Access access, long ended, Wait kind, boolean sequential) implements Note {}

  /** What such a read has waited for. */
  enum Wait {
    /** Its own request, or the kernel's read-ahead. */
    MISS,
    PREFETCH,
    /** Pages that it had read before, and that have been evicted since. */
    EVICTED
  }

  /**
   * A file that the program has opened, or that has proved slow. {@code name} is what it was opened
   * as, if that is known.
   */
  record Opened(CachedFile file, @Nullable String name) implements Note {}

  /** A hint, or with a null path the withdrawal of a thread's hints. */
  record Hint(long thread, @Nullable String path, long offset, long length) implements Note {}

  /** A look-up, a listing or an open that has ended. */
  record NameUsed(String path, NameUse use, long thread, long began, long ended) implements Note {}

  /** A file that the program has deleted. Notes of its reads may come before this one. */
  record Deleted(String path) implements Note {}

  /** How many bytes the program read at the two ends of a file before it closed it. */
  record Closed(String path, long head, long tail) implements Note {}
}
