package io.foreread.cache;

import static org.assertj.core.api.Assertions.assertThat;

import io.foreread.cache.base.CacheSettings;
import io.foreread.cache.base.Controls;
import io.foreread.cache.base.MemoryPlan;
import io.foreread.cache.file.Backing;
import io.foreread.cache.file.FileAttributes;
import io.foreread.cache.file.FileTable;
import io.foreread.cache.file.FileVersion;
import io.foreread.cache.file.Mount;
import io.foreread.cache.file.Origins;
import io.foreread.cache.file.Volume;
import io.foreread.disks.device.JobExecutor;
import io.foreread.disks.device.SeededExecutor;
import io.foreread.disks.store.MemoryDisk;
import io.foreread.disks.store.Placement;
import io.foreread.predictor.table.TableReader;
import io.foreread.predictor.table.TableSettings;
import io.foreread.predictor.table.TableWriter;
import java.io.ByteArrayInputStream;
import java.io.ByteArrayOutputStream;
import java.io.IOException;
import java.nio.ByteBuffer;
import java.nio.file.Path;
import java.util.Arrays;
import java.util.List;
import java.util.Random;

/**
 * A whole cache over files in memory, on one thread, and a program that checks each byte it reads.
 */
public final class Rig implements Origins {
  public static final int BLOCK = 512;
  static final int FILE_BLOCKS = 200;
  static final int FILES = 3;

  public final SeededExecutor executor;
  final MemoryDisk disk = new MemoryDisk(1 << 30);
  public final ReadCache cache;

  Backing backing = Backing.plain(Mount.Kind.LOCAL);
  Volume.Client client = Volume.Client.ORDINARY;

  private final Random random;
  private final MemoryFile[] files;
  private final MemoryFile.Handle[] descriptors;
  private final OpenFile[] open;

  Rig(long seed, long revalidateNanos, boolean withDirectory) {
    this(
        seed,
        settings(64, revalidateNanos, withDirectory ? List.of(Path.of("one")) : List.of()),
        FILE_BLOCKS);
  }

  public Rig(long seed, CacheSettings settings, int fileBlocks) {
    this(seed, settings, fileBlocks, FILES);
  }

  Rig(long seed, CacheSettings settings, int fileBlocks, int fileCount) {
    files = new MemoryFile[fileCount];
    descriptors = new MemoryFile.Handle[fileCount];
    open = new OpenFile[fileCount];
    executor = new SeededExecutor(seed);
    random = new Random(seed);
    cache =
        new ReadCache(
            settings,
            new CacheHost(
                executor,
                this,
                path -> disk,
                ByteBuffer::allocate,
                ByteBuffer::allocate,
                warning -> {},
                () -> {}));
    cache.tableReady.raise();
    cache.tick();
    for (int file = 0; file < fileCount; file++) {
      files[file] = new MemoryFile(file, bytes(fileBlocks * BLOCK - 100), executor);
      reopen(file);
    }
  }

  public static CacheSettings settings(int frames, long revalidateNanos, List<Path> directories) {
    return settings(frames, revalidateNanos, directories, true);
  }

  /** With a mebibyte of page cache to fetch into. */
  public static CacheSettings withPageCache(int frames) {
    return settings(
        MemoryPlan.divide(16 << 20, 1 << 30, BLOCK, 0, 0, 1 << 20).withFrames(frames),
        CacheSettings.NEVER,
        List.of(),
        true);
  }

  /** The default way to read: files are watched, and all fetching goes to a page cache. */
  static CacheSettings watching(long pageCacheBytes) {
    return new CacheSettings(
        4096,
        MemoryPlan.divide(16 << 20, 1 << 30, 4096, 0, 0, pageCacheBytes),
        CacheSettings.AUTO,
        false,
        new Controls(true, true, true),
        TableSettings.DEFAULTS,
        List.of(),
        0,
        Placement.STRIPED);
  }

  public static FileTable emptyFileTable(
      CacheSettings settings, JobExecutor executor, Origins origins) {
    return new FileTable(settings, executor, origins, (version, block) -> false);
  }

  static CacheSettings settings(
      int frames, long revalidateNanos, List<Path> directories, boolean fill) {
    MemoryPlan plan =
        MemoryPlan.divide(16 << 20, 1 << 30, BLOCK, directories.size(), 1 << 18, 0)
            .withFrames(frames);
    return settings(plan, revalidateNanos, directories, fill);
  }

  static CacheSettings settings(
      MemoryPlan plan, long revalidateNanos, List<Path> directories, boolean fill) {
    return new CacheSettings(
        BLOCK,
        plan,
        revalidateNanos,
        true,
        new Controls(true, fill, true),
        TableSettings.DEFAULTS,
        directories,
        1 << 18,
        Placement.STRIPED);
  }

  public MemoryFile file(int file) {
    return files[file];
  }

  OpenFile handle(int file) {
    return open[file];
  }

  /** The version of a file, which a first read makes known. */
  public FileVersion version(int file) {
    read(file, 0, 1);
    executor.runAll();
    return open[file].file.freshness.latest();
  }

  /** The descriptors that are open, the program's and the cache's own. */
  int descriptors() {
    return Arrays.stream(files).mapToInt(file -> file.handles).sum();
  }

  void close(int file) {
    if (open[file] != null) {
      open[file].close();
      descriptors[file].close();
    }
  }

  /** Takes in what another cache has learned, by way of the table's file format. */
  void learnFrom(Rig yesterday) throws IOException {
    var saved = new ByteArrayOutputStream();
    TableWriter.write(yesterday.cache.table, saved);
    new TableReader(new ByteArrayInputStream(saved.toByteArray())).mergeAll(cache.table, null);
  }

  byte[] bytes(int count) {
    byte[] bytes = new byte[count];
    random.nextBytes(bytes);
    return bytes;
  }

  void reopen(int file) {
    close(file);
    descriptors[file] = files[file].new Handle();
    open[file] = cache.open(files[file].attributes(), descriptors[file], true);
  }

  /** Tells whether the cache served the read. */
  public boolean read(int file, int position, int length) {
    byte[] into = new byte[length];
    int count =
        open[file].wantsRead() ? open[file].read(position, into, 0, length) : OpenFile.NOT_SERVED;
    if (count != OpenFile.NOT_SERVED) {
      assertThat(Arrays.copyOf(into, count))
          .as("file %d at %d", file, position)
          .isEqualTo(files[file].slice(position, length));
    }
    return count != OpenFile.NOT_SERVED;
  }

  /** A read that the program makes itself, and the cache only hears of. */
  void readWatched(int file, int position, int length) {
    OpenFile handle = open[file];
    assertThat(handle.wantsRead()).isFalse();
    long before = handle.beforeOwnRead(position, length);
    files[file].fetch(position, length);
    handle.afterOwnRead(before, position, files[file].slice(position, length).length);
  }

  void write(int file, int position, int length) {
    open[file].beginWrite(position, (long) position + length);
    files[file].write(position, bytes(length));
    open[file].endWrite(position, (long) position + length, false);
  }

  void resize(int file, int size) {
    open[file].beginWrite(0, Long.MAX_VALUE);
    files[file].resize(size);
    open[file].endWrite(size, size, true);
  }

  /** Queues a prefetch of one block. */
  void hint(int file, int block) {
    cache.disclose(1, files[file].path, (long) block * BLOCK, BLOCK);
  }

  private MemoryFile at(String path) {
    return files[Integer.parseInt(path.substring("/data/".length()))];
  }

  @Override
  public boolean includes(String path) {
    return true;
  }

  @Override
  public Mount mountOf(String path) {
    return new Mount(0, backing.kind(), "/", "", client, false, true);
  }

  @Override
  public Backing backingOf(String path, FileAttributes file) {
    return backing;
  }

  @Override
  public FileAttributes attributesOf(String path) {
    return at(path).attributes();
  }

  @Override
  public OwnDescriptor open(String path) {
    return at(path).new Handle();
  }

  @Override
  public boolean isMapped(FileAttributes file) {
    return false;
  }
}
