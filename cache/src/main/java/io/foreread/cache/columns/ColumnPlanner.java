package io.foreread.cache.columns;

import static java.util.Objects.requireNonNull;

import io.foreread.cache.base.LruMap;
import io.foreread.cache.file.FileTable;
import io.foreread.cache.file.FileVersion;
import io.foreread.cache.file.Note;
import io.foreread.cache.format.ChunkIndex;
import io.foreread.cache.format.FileFormat;
import io.foreread.cache.format.Parquet;
import io.foreread.cache.names.FileOrders;
import io.foreread.cache.names.Listings;
import io.foreread.cache.prefetch.PrefetchQueue;
import io.foreread.disks.device.Timeouts;
import io.foreread.predictor.table.HotPages;
import java.util.Collections;
import java.util.Iterator;
import java.util.List;
import java.util.Map;
import java.util.Set;
import java.util.function.Predicate;

/**
 * Predicts queries over files that have an index, even files that it has never seen.
 *
 * <pre>
 * a read of a file's end --> IndexedFile --> ChunkIndex --+
 *                                                         +--> FileScan --> Lookahead --> PrefetchQueue
 * the other reads of that file ---------------------------+
 * </pre>
 *
 * <p>What it learns belongs to a thread and a schema, and lasts only for the run. Only the planning
 * thread calls it.
 */
public final class ColumnPlanner {
  private static final List<FileFormat> FORMATS = List.of(new Parquet());

  /** The most threads, passes and schemas that are followed at a time. */
  private static final int MAX_SCANS = 128;

  /** The most files and chunks whose positions are kept. */
  private static final int MAX_FILES = 1024;

  private static final int MAX_CHUNKS = 4 * ChunkIndex.MAX_CHUNKS;

  private final FileTable table;
  private final PrefetchQueue queue;
  private final FileOrders orders;
  private final Map<String, IndexedFile> files = new LruMap<>(MAX_FILES, this::forget);

  /** The latest pass by thread and path, by thread and schema, and by schema alone. */
  private final Map<List<Object>, FileScan> scans = new LruMap<>(3 * MAX_SCANS);

  private final Map<Long, Lookahead> threads = new LruMap<>(MAX_SCANS);

  /**
   * The threads that read indexes. Any other is taken to read for the thread that has opened its
   * descriptor, as the pool of an asynchronous channel does.
   */
  private final Set<Long> indexReaders = Collections.newSetFromMap(new LruMap<>(MAX_SCANS));

  private long reads;
  private long chunks;

  public ColumnPlanner(FileTable table, PrefetchQueue queue, Listings listings) {
    this.table = table;
    this.queue = queue;
    this.orders = new FileOrders(table.policy, queue, listings);
  }

  /** Whether a file probably has an index, even if no read of that has been seen. */
  public static boolean isUsualName(String path) {
    return FORMATS.stream().anyMatch(format -> format.isUsualName(path));
  }

  private IndexedFile fileAt(String path) {
    return files.computeIfAbsent(
        path, key -> new IndexedFile(key, table, queue, FORMATS, this::indexed));
  }

  public void take(Note.IndexedRead read) {
    FileVersion version = read.version();
    if (fileAt(version.path).isOutdatedBy(version)) {
      forget(requireNonNull(files.remove(version.path)));
    }
    IndexedFile file = fileAt(version.path);
    if (file.index != null) {
      follow(file, file.index, read);
    } else if (read.from() == file.readEnd && file.earlyReads.isEmpty()) {
      // A program that copies the file has no use for its index.
      file.readEnd = read.to();
    } else {
      Lookahead before = threads.get(read.thread());
      long own = read.seeksEnd() ? version.size - read.from() : HotPages.PAGE;
      file.loadFor(read, Math.max(own, before == null ? 0 : before.tailBytes()));
    }
    file.readAt = ++reads;
  }

  private void indexed(IndexedFile file) {
    if (!file.equals(files.get(file.path))) {
      return;
    }
    ChunkIndex index = requireNonNull(file.index);
    file.earlyReads.forEach(read -> follow(file, index, read));
    file.earlyReads.clear();
    threads.values().forEach(thread -> thread.isDue |= isActive(thread));
    chunks += index.chunks();
    for (Iterator<IndexedFile> oldest = files.values().iterator();
        chunks > MAX_CHUNKS && oldest.hasNext(); ) {
      forget(oldest.next());
    }
  }

  /** Lets go of a file's index, and of all that refers to it. */
  private void forget(IndexedFile file) {
    if (file.index != null) {
      chunks -= file.index.chunks();
      scans.values().removeIf(scan -> scan.path.equals(file.path));
      threads.values().removeIf(thread -> thread.scan.path.equals(file.path));
      file.forgetIndex();
    }
  }

  @SuppressWarnings("ReferenceEquality") // A file that has changed has another index.
  private void follow(IndexedFile file, ChunkIndex index, Note.IndexedRead read) {
    boolean isOfEnd = read.seeksEnd();
    if (isOfEnd) {
      indexReaders.add(read.thread());
    }
    long thread = indexReaders.contains(read.thread()) ? read.thread() : read.opener();
    FileScan known = scans.get(List.of(thread, file.path));
    // Another pass begins with the index, unless the last has just read that, or with a step back.
    boolean isLatest = known == scans.get(List.of(thread, index.schema));
    boolean goesOn =
        known != null
            && known.index == index
            && (isOfEnd ? isLatest && known.group < 0 : !known.isBehind(read.from(), read.to()));
    FileScan scan = goesOn ? requireNonNull(known) : begin(thread, file.path, index);
    Lookahead lookahead =
        threads.computeIfAbsent(
            thread, key -> new Lookahead(queue, this::fileAt, scan, read.version()));
    lookahead.scan = scan;
    lookahead.version = read.version();
    lookahead.readAt = table.executor.nanoTime();
    if (isOfEnd || read.from() >= index.endOf(index.chunks() - 1)) {
      scan.tailBytes = Math.max(scan.tailBytes, read.version().size - read.from());
    } else {
      lookahead.isDue |= scan.read(read.from(), read.to());
    }
    lookahead.isDue |= !goesOn;
    lookahead.resume();
  }

  /** A thread that is new to a schema starts from what any other has last done with it. */
  private FileScan begin(long thread, String path, ChunkIndex index) {
    var scan = new FileScan(path, index, reads);
    FileScan ofAny = scans.put(List.of(index.schema), scan);
    FileScan own = scans.put(List.of(thread, index.schema), scan);
    FileScan before = own != null ? own : ofAny;
    if (before != null) {
      Predicate<String> isTaken =
          other -> files.containsKey(other) && fileAt(other).readAt >= before.beganAt;
      scan.follow(before, orders.leading(before.path, path, isTaken));
    }
    scans.put(List.of(thread, path), scan);
    return scan;
  }

  private boolean isActive(Lookahead thread) {
    return table.executor.nanoTime() - thread.readAt < Timeouts.SECOND;
  }

  /** Offers what is expected now of each thread whose reads have changed that. */
  public void plan() {
    for (Lookahead thread : threads.values().stream().filter(each -> each.isDue).toList()) {
      thread.plan(Math.max(1, threads.values().stream().filter(this::isActive).count()));
    }
  }
}
