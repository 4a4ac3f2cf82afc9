package io.foreread.cache.columns;

import io.foreread.cache.base.Cause;
import io.foreread.cache.base.NameUse;
import io.foreread.cache.file.FileAttributes;
import io.foreread.cache.file.FileTable;
import io.foreread.cache.file.FileVersion;
import io.foreread.cache.file.Note;
import io.foreread.cache.format.ChunkIndex;
import io.foreread.cache.format.FileFormat;
import io.foreread.cache.prefetch.Candidate;
import io.foreread.cache.prefetch.CandidateList;
import io.foreread.cache.prefetch.PrefetchQueue;
import io.foreread.cache.prefetch.Request;
import java.io.IOException;
import java.util.ArrayList;
import java.util.HashSet;
import java.util.List;
import java.util.Set;
import java.util.function.Consumer;
import org.jspecify.annotations.Nullable;

/**
 * A file that may have an index, and the source that has the index fetched and read. A worker reads
 * it from the cache. If it asks for bytes that have not been fetched, those are proposed, and it
 * begins again. The planning thread owns this object, except while that worker runs.
 */
final class IndexedFile extends CandidateList {
  /** An index is given up after so many attempts, as when the file is always closed too soon. */
  private static final int MAX_ATTEMPTS = 8;

  /** So many reads are kept until the index is there. */
  private static final int MAX_EARLY_READS = 256;

  final String path;
  final List<Note.IndexedRead> earlyReads = new ArrayList<>();

  /** Null until it has been read, and for a file that has none. */
  @Nullable ChunkIndex index;

  /** The number of the program's latest read of it, and how far it has read from the start. */
  long readAt;

  long readEnd;

  private final FileTable files;
  private final PrefetchQueue queue;
  private final List<FileFormat> formats;
  private final Consumer<IndexedFile> onIndex;
  private final Set<Long> proposed = new HashSet<>();
  private long tailBytes;
  private int attempts;
  private boolean isDue;

  /**
   * What the worker has found. The attributes are those of the file once it is known to have an
   * index or none.
   */
  private volatile @Nullable FileAttributes attributes;

  private @Nullable ChunkIndex found;
  private @Nullable Candidate missing;

  IndexedFile(
      String path,
      FileTable files,
      PrefetchQueue queue,
      List<FileFormat> formats,
      Consumer<IndexedFile> onIndex) {
    this.path = path;
    this.files = files;
    this.queue = queue;
    this.formats = formats;
    this.onIndex = onIndex;
  }

  /** Whether the file has changed since its index was read. */
  boolean isOutdatedBy(FileVersion version) {
    FileAttributes known = attributes;
    return known != null && !known.agreesWith(version.attributes);
  }

  /** It is read again when the program comes to the file, but not ahead of that. */
  void forgetIndex() {
    index = found = null;
    attributes = null;
    attempts = 1;
  }

  /** Has the index read for a file that the program has not come to, but tries only once. */
  void loadAhead(long tail) {
    if (attempts == 0) {
      load(tail);
    }
  }

  /** Keeps one of the program's reads, and has the index read, starting with so much of the end. */
  void loadFor(Note.IndexedRead read, long tail) {
    load(tail);
    if (!isQueued() && inFlight == 0) {
      // It is known to have none, or has been given up.
      read.version().file.hasIndex = false;
      earlyReads.clear();
    } else if (earlyReads.size() < MAX_EARLY_READS) {
      earlyReads.add(read);
    }
  }

  private void load(long tail) {
    if (attributes == null && !isQueued() && inFlight == 0) {
      tailBytes = tail;
      proposed.clear();
      attempt(new Candidate(path, -tail, 0, Cause.INDEX, ChunkFetch.CHANCE, 2));
    }
  }

  private void attempt(Candidate first) {
    if (attempts < MAX_ATTEMPTS) {
      attempts++;
      candidates.clear();
      add(first);
      isDue = true;
      queue.offer(this);
    }
  }

  @Override
  protected @Nullable Candidate peek() {
    if (isDue && candidates.isEmpty() && inFlight == 0) {
      var reading = new Candidate(path, 0, 0, Cause.INDEX, 1, 1);
      reading.use = NameUse.LOOK_UP;
      add(reading);
      isDue = false;
    }
    return super.peek();
  }

  @Override
  protected boolean waits() {
    return true;
  }

  @Override
  protected boolean opensFiles() {
    return true;
  }

  @Override
  protected boolean lookUp(Candidate candidate) {
    FileVersion version = files.latest(path);
    if (version == null || !files.origins.hasHeapToSpare()) {
      return false;
    }
    FileFormat.Bytes bytes = (position, length) -> read(version, position, length);
    // An index takes twice its length from the program's heap, so one is read at a time.
    synchronized (formats) {
      try {
        for (FileFormat format : formats) {
          found = found != null ? found : format.indexOf(bytes, version.attributes.size());
        }
      } catch (IOException notCached) {
        return false;
      }
    }
    attributes = version.attributes;
    version.file.hasIndex = found != null;
    return true;
  }

  private byte[] read(FileVersion version, long position, int length) throws IOException {
    if (length > Runtime.getRuntime().maxMemory() / 32) {
      throw new IOException("the heap is too small for it");
    } else if (position < version.attributes.size() - tailBytes && proposed.add(position)) {
      missing = new Candidate(path, position, position + length, Cause.INDEX, 1, 1);
      throw new IOException("it has yet to be fetched");
    }
    return queue.destinationOf(version).cachedBytes(version, position, length);
  }

  @Override
  protected void completed(Request request) {
    Candidate next = missing;
    if (request.bytes() > 0 && inFlight == 0) {
      queue.offer(this);
    } else if (next != null) {
      missing = null;
      attempt(next);
    } else if (found != null) {
      index = found;
      onIndex.accept(this);
    }
  }
}
