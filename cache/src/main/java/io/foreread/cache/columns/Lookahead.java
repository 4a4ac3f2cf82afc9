package io.foreread.cache.columns;

import io.foreread.cache.base.Cause;
import io.foreread.cache.file.FileVersion;
import io.foreread.cache.format.ChunkIndex;
import io.foreread.cache.format.FileFormat;
import io.foreread.cache.prefetch.Candidate;
import io.foreread.cache.prefetch.PrefetchQueue;
import io.foreread.predictor.table.HotPages;
import java.util.BitSet;
import java.util.HashMap;
import java.util.Map;
import java.util.function.Function;

/**
 * What is being fetched ahead of one thread: the rest of its file, and then the indexes and the
 * chunks of the next files. Only the planning thread uses it.
 */
final class Lookahead {
  /**
   * A file takes up to four round trips to open, index and fetch, and may be read in less than one.
   */
  private static final int MAX_FILES = 8;

  /** What may be ahead of a thread even before the device has been measured: a few row groups. */
  private static final long LEAST_LEAD = 32 << 20;

  private final PrefetchQueue queue;
  private final Function<String, IndexedFile> files;
  private final Map<String, ChunkFetch> fetches = new HashMap<>();

  /** The pass that the thread is making, and the version of the file in it. */
  FileScan scan;

  FileVersion version;

  /** When it has last read, and whether that has changed what is expected. */
  long readAt;

  boolean isDue;
  private long bytesLeft;

  Lookahead(
      PrefetchQueue queue,
      Function<String, IndexedFile> files,
      FileScan scan,
      FileVersion version) {
    this.queue = queue;
    this.files = files;
    this.scan = scan;
    this.version = version;
  }

  /** Offers again what was refused while the file was closed between its index and its data. */
  void resume() {
    ChunkFetch fetch = fetches.get(scan.path);
    if (fetch != null) {
      queue.offer(fetch);
    }
  }

  /** Replaces what it has proposed. So many threads share the destination. */
  void plan(long threads) {
    isDue = false;
    fetches.values().forEach(ChunkFetch::clear);
    fetches.values().removeIf(fetch -> !fetch.isQueued());
    // More than keeps the device busy a few times over gains nothing.
    long room = queue.destinationOf(version).capacityFor(version, Cause.INDEX) / 4 / threads;
    bytesLeft =
        Math.min(room, Math.max(LEAST_LEAD, (long) (4 * version.file.volume.device.bytesToFill())));
    propose(scan.path, scan.index, 0);
    String path = scan.path;
    for (int distance = 1; distance <= Math.min(MAX_FILES, scan.filesAhead()); distance++) {
      path = scan.order == null || bytesLeft <= 0 ? null : scan.order.apply(path);
      if (path == null) {
        return;
      }
      IndexedFile next = files.apply(path);
      ChunkIndex index = next.index;
      if (index == null) {
        next.loadAhead(tailBytes());
      } else if (index.schema == scan.index.schema && next.readAt < scan.beganAt) {
        propose(path, index, distance);
      }
    }
  }

  /** The next file's index may be a little longer. */
  long tailBytes() {
    return Math.min(
        FileFormat.MAX_INDEX_BYTES, scan.tailBytes + scan.tailBytes / 8 + HotPages.PAGE);
  }

  /** The distance counts files from the thread's own, and those that are nearer go first. */
  private void propose(String path, ChunkIndex index, int distance) {
    ChunkFetch fetch = fetches.computeIfAbsent(path, ChunkFetch::new);
    double chance = ChunkFetch.CHANCE - 0.2 * distance / MAX_FILES;
    int first = distance == 0 ? scan.group : -1;
    if (first < 0) {
      fetch.add(new Candidate(path, -tailBytes(), 0, Cause.INDEX, chance, 1));
    }
    BitSet groups = scan.wantedGroups(distance == 0);
    int[] columns = scan.wantedColumns().stream().toArray();
    for (int group = Math.max(0, first); group < index.groups && bytesLeft > 0; group++) {
      for (int column : groups.get(group) ? columns : new int[0]) {
        int chunk = group * index.columns + column;
        long from = Math.max(index.startOf(chunk), distance == 0 ? scan.reached[column] : 0);
        long bytes = Math.min(bytesLeft, index.endOf(chunk) - from);
        if (bytes > 0) {
          fetch.add(from, from + bytes + scan.overshoot, chance);
          bytesLeft -= bytes;
        }
      }
    }
    queue.offer(fetch);
  }
}
