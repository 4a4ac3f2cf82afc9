package io.foreread.simulator;

import io.foreread.cache.CacheHost;
import io.foreread.cache.OpenFile;
import io.foreread.cache.ReadCache;
import io.foreread.cache.base.CacheSettings;
import io.foreread.cache.base.Cause;
import io.foreread.cache.base.Controls;
import io.foreread.cache.base.Counters;
import io.foreread.cache.base.LruMap;
import io.foreread.cache.base.Served;
import io.foreread.disks.store.StoreFile;
import io.foreread.predictor.forecast.BlockKey;
import io.foreread.predictor.table.TableReader;
import io.foreread.predictor.table.TableWriter;
import io.foreread.trace.Event;
import java.io.ByteArrayInputStream;
import java.io.ByteArrayOutputStream;
import java.io.IOException;
import java.nio.ByteBuffer;
import java.nio.file.Path;
import java.util.ArrayList;
import java.util.HashMap;
import java.util.List;
import java.util.Map;
import java.util.Set;
import java.util.function.IntFunction;
import org.jspecify.annotations.Nullable;

/**
 * The agent's own cache, with models in place of files, directories and threads. The trace is taken
 * to hold every write, as under {@code revalidate=never}.
 */
public final class Foreread extends Policy {
  private static final long TICK_NANOS = 200_000_000;
  private static final long FLUSH_NANOS = 60_000_000_000L;
  private static final int MAX_OPEN_FILES = 1024;
  private static final int MAX_READ = 1 << 20;

  /**
   * The processor time of the agent's start, and of its work on a read that does not go on where
   * the last one ended.
   */
  private static final long START_NANOS = 150_000_000;

  private static final long READ_NANOS = 10_000;

  private record Opened(ModelFile model, OpenFile handle) {}

  private final CacheSettings settings;
  private final VirtualExecutor executor = new VirtualExecutor();
  private final ModelDevice device;
  private final ModelOrigins origins;
  private final CacheHost host;
  private final Map<Path, ModelStoreFile> directories = new HashMap<>();
  private final Map<String, Opened> open =
      new LruMap<>(MAX_OPEN_FILES, file -> file.handle.close());

  private final List<String> warnings = new ArrayList<>();

  /** All slabs of frames are this one: nobody looks at the bytes. */
  private ByteBuffer slab = ByteBuffer.allocate(0);

  private final @Nullable ModelPageCache pages;
  private ReadCache cache;
  private long missedBlocks;
  private long lastEnd = -1;
  private long owedNanos;
  private long nextTick;

  private Totals earlierLives = new Totals(0, 0, 0, 0, 0, 0, 0);

  /**
   * On a bare device, as the papers have it: every file is served, and the processor takes no time.
   */
  public Foreread(CacheSettings wanted, DeviceType originType, DeviceType directoryType) {
    this(wanted, originType, directoryType, 0);
  }

  /**
   * Gives each of the settings' directories a device of {@code directoryType}, and the origin a
   * page cache if that has a size.
   */
  public Foreread(
      CacheSettings wanted, DeviceType originType, DeviceType directoryType, long kernelBytes) {
    super("Foreread", wanted.blockSize());
    this.settings =
        new CacheSettings(
            wanted.blockSize(),
            wanted.memory(),
            CacheSettings.NEVER,
            wanted.alwaysEngage() || kernelBytes == 0,
            new Controls(wanted.prefetch(), wanted.fill(), wanted.names()),
            wanted.table(),
            wanted.directories(),
            wanted.diskSize(),
            wanted.placement());
    this.device = new ModelDevice(originType);
    this.pages = kernelBytes == 0 ? null : new ModelPageCache(device, kernelBytes);
    this.origins = new ModelOrigins(device, pages, executor);
    StoreFile.Opener opener =
        path ->
            directories.computeIfAbsent(
                path, key -> new ModelStoreFile(directoryType, executor, wanted.blockSize()));
    IntFunction<ByteBuffer> heap = ByteBuffer::allocate;
    this.host =
        new CacheHost(executor, origins, opener, heap, this::sharedSlab, warnings::add, () -> {});
    this.cache = start();
  }

  private ReadCache start() {
    var started = new ReadCache(settings, host);
    started.tableReady.raise();
    started.tick();
    owedNanos = START_NANOS;
    return started;
  }

  private ByteBuffer sharedSlab(int bytes) {
    slab = slab.capacity() >= bytes ? slab : ByteBuffer.allocate(bytes);
    return slab;
  }

  /** The cache of the present life. */
  public ReadCache cache() {
    return cache;
  }

  /** What the agent would have printed. */
  public List<String> warnings() {
    return List.copyOf(warnings);
  }

  /** Discloses a read to come, as the program could through the hints library. */
  public boolean disclose(Event event) {
    origins.file(event.path, sizeOf(event));
    return cache.disclose(event.thread, event.path, event.offset, event.length);
  }

  private long sizeOf(Event event) {
    return event.fileSize != Event.UNKNOWN
        ? event.fileSize
        : BlockKey.MAX_BLOCK * settings.blockSize();
  }

  private Opened opened(Event event) {
    Opened file = open.get(event.path);
    if (file == null) {
      ModelFile model = origins.file(event.path, sizeOf(event));
      file = new Opened(model, cache.open(model.attributes(), model, true));
      open.put(event.path, file);
    }
    return file;
  }

  @Override
  boolean read(Event event) {
    executor.runAs(event.thread);
    Opened file = opened(event);
    long end = event.offset + event.length;
    if (end > file.model.size()) {
      // Another process has appended to it.
      change(file, file.model.size(), end);
    }
    long waitedBefore = waitedReads();
    for (long at = event.offset; at < end; at += MAX_READ) {
      int length = (int) Math.min(MAX_READ, end - at);
      if (!file.handle.wantsRead()
          || file.handle.read(at, null, 0, length) == OpenFile.NOT_SERVED) {
        readItself(file, at, length);
      }
    }
    boolean working = file.handle.isWatched() || settings.asksForServing();
    owedNanos += working && event.offset != lastEnd ? READ_NANOS : 0;
    lastEnd = end;
    return waitedReads() > waitedBefore;
  }

  private void readItself(Opened file, long position, int length) {
    long late = cache.counters.reads.get(Served.LATE);
    long before = file.handle.beforeOwnRead(position, length);
    long began = now();
    file.model.readFromDevice(position, length);
    file.handle.afterOwnRead(before, position, length);
    if ((pages == null || now() > began) && late == cache.counters.reads.get(Served.LATE)) {
      missedBlocks +=
          (position + length - 1) / settings.blockSize() - position / settings.blockSize() + 1;
    }
  }

  @Override
  long processorNanos(Event read) {
    long nanos = pages == null ? 0 : Kernel.processorNanosOf(read) + owedNanos;
    owedNanos = 0;
    return nanos;
  }

  private long waitedReads() {
    return missedBlocks
        + cache.counters.reads.get(Served.MISS)
        + cache.counters.reads.get(Served.LATE);
  }

  @Override
  void write(Event event) {
    Opened file = opened(event);
    if (event.offset == Event.UNKNOWN) {
      file.handle.beginWrite(0, Long.MAX_VALUE);
      file.handle.endWrite(-1, -1, false);
    } else {
      change(file, event.offset, event.offset + event.length);
    }
  }

  private static void change(Opened file, long from, long to) {
    file.handle.beginWrite(from, to);
    if (to > file.model.size()) {
      file.model.resize(to);
    }
    file.handle.endWrite(from, to, false);
  }

  @Override
  long now() {
    return executor.nanoTime();
  }

  @Override
  void compute(long nanos) {
    long end = now() + nanos;
    while (nextTick <= end) {
      executor.sleepUntil(nextTick);
      cache.tick();
      nextTick = now() + TICK_NANOS;
    }
    executor.sleepUntil(end);
  }

  @Override
  Totals totals() {
    Counters counters = cache.counters;
    long blocksOnDemand =
        (counters.originBytes.get(Cause.DEMAND) + settings.blockSize() - 1) / settings.blockSize();
    long servedMisses =
        settings.directories().isEmpty() ? counters.fetched.get(Cause.DEMAND) : blocksOnDemand;
    return new Totals(
        earlierLives.misses() + missedBlocks + (settings.asksForServing() ? servedMisses : 0),
        earlierLives.prefetched() + counters.fetched.total() - counters.fetched.get(Cause.DEMAND),
        earlierLives.used() + counters.used.total(),
        earlierLives.late() + counters.reads.get(Served.LATE),
        now(),
        device.requests(),
        device.bytes());
  }

  void closeFiles() {
    open.values().forEach(file -> file.handle.close());
    open.clear();
  }

  /** The table goes through its file format, and the directories stay as they are. */
  @Override
  void forget() throws IOException {
    cache.stop();
    cache.store.flush(now() + FLUSH_NANOS);
    closeFiles();
    cache.store.close(now() + FLUSH_NANOS);
    executor.sleepUntil(now() + FLUSH_NANOS);
    var saved = new ByteArrayOutputStream();
    TableWriter.write(cache.table, saved);
    earlierLives = totals();
    missedBlocks = 0;
    if (pages != null) {
      pages.clear();
    }
    cache = start();
    new TableReader(new ByteArrayInputStream(saved.toByteArray())).mergeAll(cache.table, null);
    cache.table.ageAfterFullRun();
    if (pages != null) {
      cache.restore(Set.of());
    }
    cache.progress.started(Long.MAX_VALUE);
  }
}
