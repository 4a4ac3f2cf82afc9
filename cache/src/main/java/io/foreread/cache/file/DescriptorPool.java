package io.foreread.cache.file;

import io.foreread.disks.device.JobExecutor;
import io.foreread.disks.device.Signal;
import io.foreread.disks.device.Timeouts;
import java.util.List;
import java.util.Map;
import java.util.concurrent.ConcurrentHashMap;
import java.util.concurrent.CopyOnWriteArrayList;
import java.util.concurrent.atomic.AtomicBoolean;
import org.jspecify.annotations.Nullable;

/**
 * The agent's own descriptors on mounts whose descriptors must each read in order. A prefetch
 * through the program's descriptor would end its download there. Since an open may drop a file's
 * pages, all of its descriptors are opened at once, and kept until the program has closed the file.
 */
public final class DescriptorPool {
  /**
   * More descriptors for one file gain nothing: the client's own processor time is then the limit.
   */
  public static final int PER_FILE = 6;

  /**
   * A client reads on for some megabytes beyond a request, in vain. A request this long makes that
   * a small share.
   */
  public static final int REQUEST_BYTES = 32 << 20;

  /** Each may hold a connection and a buffer of some megabytes in the client. */
  private static final int MAX_DESCRIPTORS = 48;

  /** A descriptor, and the range that it has yet to read for its present request. */
  public static final class Reader {
    public final OwnFiles.Own own;
    public volatile long position;
    private volatile long end;
    private final AtomicBoolean taken = new AtomicBoolean();
    private volatile boolean closing;

    private Reader(OwnFiles.Own own) {
      this.own = own;
    }

    /** Whether the program waits for it to be released. */
    public boolean isClosing() {
      return closing;
    }
  }

  private final OwnFiles ownFiles;
  private final JobExecutor executor;
  private final Map<CachedFile, List<Reader>> files = new ConcurrentHashMap<>();

  public DescriptorPool(OwnFiles ownFiles, JobExecutor executor) {
    this.ownFiles = ownFiles;
    this.executor = executor;
  }

  /**
   * Waits for the idle descriptor that is nearest before a range. Null if the file has none. Only a
   * worker may call it.
   */
  public @Nullable Reader acquire(CachedFile file, long from, long to) {
    for (List<Reader> readers = open(file);
        files.get(file) == readers;
        executor.await(new Signal(), Timeouts.POLL / 10)) {
      Reader best = null;
      for (Reader reader : readers) {
        if (!reader.taken.get()
            && (best == null
                || Long.compareUnsigned(from - reader.position, from - best.position) < 0)) {
          best = reader;
        }
      }
      if (best != null && best.taken.compareAndSet(false, true)) {
        best.position = from;
        best.end = to;
        return best;
      }
    }
    return null;
  }

  private List<Reader> open(CachedFile file) {
    synchronized (file.volume) {
      List<Reader> readers = files.get(file);
      if (readers == null) {
        makeRoom();
        readers = new CopyOnWriteArrayList<>();
        files.put(file, readers);
        for (OwnFiles.Own own;
            readers.size() < Math.min(PER_FILE, 1 + 4 * file.sizeAtOpen() / REQUEST_BYTES)
                && (own = ownFiles.openAgain(file)) != null; ) {
          readers.add(new Reader(own));
        }
        if (readers.isEmpty() || files.get(file) != readers || !file.isReadByProgram()) {
          files.remove(file);
          closeAll(readers);
        }
      }
      return readers;
    }
  }

  private void makeRoom() {
    int count = 0;
    for (Map.Entry<CachedFile, List<Reader>> each : files.entrySet()) {
      count += each.getValue().size();
      if (count > MAX_DESCRIPTORS - PER_FILE) {
        close(each.getKey());
      }
    }
  }

  /** Only a worker may call it. */
  public void release(Reader reader) {
    reader.end = reader.position;
    reader.taken.set(false);
    if (reader.closing && reader.taken.compareAndSet(false, true)) {
      ownFiles.close(reader.own);
    }
  }

  /**
   * Holds one of the program's reads back while a descriptor is about to bring its pages. If both
   * read the same range, they would take its pages by turns, and each turn would cost a seek.
   */
  public void await(CachedFile file, long from, long to, boolean sequential) {
    // The program stays this far behind, or the kernel's read-ahead would go through its
    // descriptor.
    long margin = sequential ? 4L * file.volume.readAheadBytes : 0;
    for (Reader reader : files.getOrDefault(file, List.of())) {
      long deadline = executor.nanoTime() + Timeouts.OPTIONAL_WAIT;
      while (from < reader.end
          && reader.position < Math.min(reader.end, to + margin)
          && (sequential || from - reader.position < REQUEST_BYTES / 8)
          && executor.nanoTime() - deadline < 0
          && !Thread.currentThread().isInterrupted()) {
        executor.await(new Signal(), Timeouts.POLL / 10);
      }
    }
  }

  /**
   * Has a file's descriptors closed, and tells whether it had any. {@link OwnFiles#letGo} waits for
   * that.
   */
  public boolean close(CachedFile file) {
    List<Reader> readers = files.remove(file);
    if (readers != null) {
      closeAll(readers);
    }
    return readers != null;
  }

  /** The same for each file whose path ends so. A mapped one may have been let go unseen. */
  public void close(String ending) {
    for (CachedFile file : files.keySet()) {
      if (String.valueOf(file.path()).endsWith(ending)) {
        close(file);
      }
    }
  }

  private void closeAll(List<Reader> readers) {
    for (Reader reader : readers) {
      reader.closing = true;
      if (reader.taken.compareAndSet(false, true)) {
        ownFiles.closeSoon(reader.own);
      }
    }
  }
}
