package io.foreread.cache;

import static java.nio.file.LinkOption.NOFOLLOW_LINKS;
import static java.nio.file.StandardOpenOption.WRITE;
import static java.util.Objects.requireNonNull;

import io.foreread.disks.device.AwaitedJob;
import io.foreread.disks.device.JobExecutor;
import io.foreread.disks.device.Signal;
import io.foreread.disks.device.SingleJob;
import io.foreread.disks.device.Timeouts;
import io.foreread.disks.store.FileLocks;
import io.foreread.disks.store.PrivateFiles;
import io.foreread.predictor.table.SuccessorTable;
import io.foreread.predictor.table.TableFormatException;
import io.foreread.predictor.table.TableReader;
import io.foreread.predictor.table.TableWriter;
import java.io.FileInputStream;
import java.io.FileOutputStream;
import java.io.IOException;
import java.nio.channels.FileChannel;
import java.nio.file.Files;
import java.nio.file.Path;
import java.nio.file.StandardCopyOption;
import java.nio.file.attribute.BasicFileAttributes;
import java.util.concurrent.TimeUnit;
import java.util.function.Consumer;
import org.jspecify.annotations.Nullable;

/**
 * Keeps the learned table in the state folder, always on a worker, so that a slow or hung home
 * folder holds up nobody. Processes that share the folder take turns, and each merges what the
 * others saved before it replaces the file.
 */
public final class TableKeeper extends SingleJob {
  /** The table's name within the state folder. */
  public static final String FILE_NAME = "table.foreread";

  /** This many chunks are loaded before the first read goes ahead; the rest behind its back. */
  private static final int FIRST_CHUNKS = 16;

  /** A kill loses at most five times this much learning, or half of it while the run is younger. */
  private static final long FIRST_INTERVAL_NANOS = 2 * Timeouts.SECOND;

  /** Saving takes at most this share of the time. */
  private static final int DUTY = 200;

  /** Hears, on the worker, how the first load goes. */
  public interface Loading {
    /** There is a table to load. */
    void found();

    /** The hot set is there, or as much of it as will be. It is called once in any case. */
    void hasHotPages();
  }

  private final Signal ready;
  private final SuccessorTable table;
  private final JobExecutor executor;
  private final long madeAt;
  private final Path folder;
  private final Path file;
  private final PrivateFiles files;
  private final Consumer<String> warn;

  private volatile @Nullable Loading loading;

  private volatile long nextSave;
  private volatile long savedChanges;

  /** This object's monitor is held while loading or saving, and guards the fields below. */
  private @Nullable String merged;

  private boolean warned;

  public TableKeeper(ReadCache cache, Path folder, PrivateFiles files, Consumer<String> warn) {
    super(cache.executor);
    this.table = cache.table;
    this.ready = cache.tableReady;
    this.executor = cache.executor;
    this.folder = folder;
    this.file = folder.resolve(FILE_NAME);
    this.files = files;
    this.warn = warn;
    this.madeAt = executor.nanoTime();
    this.nextSave = madeAt + FIRST_INTERVAL_NANOS;
  }

  public void load(Loading listener) {
    loading = listener;
    new AwaitedJob() {
      @Override
      public void transfer() {
        run(false);
      }

      @Override
      public void finish() {
        tellOfHotPages();
        ready.raise();
      }
    }.startOn(executor);
  }

  private void tellOfHotPages() {
    Loading listener = loading;
    loading = null;
    if (listener != null) {
      listener.hasHotPages();
    }
  }

  @Override
  protected boolean isDue() {
    return table.changes() != savedChanges && executor.nanoTime() - nextSave >= 0;
  }

  @Override
  public void transfer() {
    run(true);
  }

  /** Starts the last save, and returns a signal for its end. */
  public Signal save() {
    if (table.changes() != savedChanges) {
      return runLast();
    }
    var done = new Signal();
    done.raise();
    return done;
  }

  private synchronized void run(boolean save) {
    long began = executor.nanoTime();
    try {
      if (!save) {
        if (file.toFile().exists()) {
          requireNonNull(loading).found();
        }
        mergeSaved();
        table.ageAfterFullRun();
      } else if (table.changes() != savedChanges) {
        saveInTurn();
        warned = false;
      }
    } catch (IOException e) {
      if (!warned) {
        String verb = save ? "save" : "load";
        warn.accept("cannot " + verb + " the learned table: " + PrivateFiles.causeOf(e));
      }
      warned = true;
    }
    long now = executor.nanoTime();
    long least = Math.min(5 * FIRST_INTERVAL_NANOS, Math.max(FIRST_INTERVAL_NANOS, now - madeAt));
    nextSave = now + Math.max(least, save ? Math.min(now - madeAt, DUTY * (now - began)) : 0);
  }

  private void mergeSaved() throws IOException {
    if (!file.toFile().exists()) {
      return;
    }

    files.requireTrusted(folder);
    files.requireTrusted(file);
    String version = version();
    if (!version.equals(merged)) {
      try (var in = new FileInputStream(file.toFile())) {
        var reader = new TableReader(in);
        for (int chunks = 1; reader.mergeNext(table, null); chunks++) {
          if (chunks == FIRST_CHUNKS) {
            ready.raise();
          }
          if (reader.hasHotPages()) {
            tellOfHotPages();
          }
        }
      } catch (TableFormatException e) {
        if (e.isNewer()) {
          throw new IOException(file + ": " + e.getMessage(), e);
        }
        setAside(e);
      }
    }
    merged = version;
  }

  private void setAside(TableFormatException damage) throws IOException {
    Path aside = folder.resolve(FILE_NAME + ".damaged");
    try {
      Files.move(file, aside, StandardCopyOption.ATOMIC_MOVE);
    } catch (IOException e) {
      throw new IOException(
          file + " is damaged (" + damage.getMessage() + ") and cannot be moved", e);
    }
    warn.accept(
        "the learned table is damaged (" + damage.getMessage() + "); it is set aside as " + aside);
  }

  /** Tells one saved file from the next. */
  private String version() throws IOException {
    var facts = Files.readAttributes(file, BasicFileAttributes.class);
    if (!facts.isRegularFile()) {
      throw new IOException(file + " is not a regular file");
    }
    long modified = facts.lastModifiedTime().to(TimeUnit.NANOSECONDS);
    return facts.fileKey() + " " + facts.size() + " " + modified;
  }

  private void saveInTurn() throws IOException {
    files.createFolder(folder);
    files.requireTrusted(folder);
    Path lock = folder.resolve(FILE_NAME + ".lock");
    files.createFile(lock);
    files.requireOwn(lock);
    try (var turn = FileChannel.open(lock, WRITE, NOFOLLOW_LINKS)) {
      FileLocks.acquire(turn, 0, Long.MAX_VALUE);
      long changes = table.changes();
      // A file that cannot be read ends this attempt, since saving would overwrite what it holds.
      mergeSaved();
      write(table, file, files);
      merged = version();
      savedChanges = changes;
    }
  }

  /** Replaces a table file in one step. The caller keeps other writers of that file away. */
  public static void write(SuccessorTable table, Path file, PrivateFiles files) throws IOException {

    Path partial = file.resolveSibling(file.getFileName() + ".partial");
    files.createFile(partial);
    files.requireOwn(partial);
    try {
      try (var out = new FileOutputStream(partial.toFile())) {
        TableWriter.write(table, out);
        out.getFD().sync();
      }
      Files.move(partial, file, StandardCopyOption.ATOMIC_MOVE);
    } finally {
      Files.deleteIfExists(partial);
    }
  }
}
