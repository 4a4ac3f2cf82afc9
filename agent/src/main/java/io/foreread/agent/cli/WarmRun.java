package io.foreread.agent.cli;

import static java.util.Objects.requireNonNull;

import io.foreread.agent.LiveHost;
import io.foreread.agent.host.Machine;
import io.foreread.agent.host.ObjectOrigins;
import io.foreread.agent.host.Scope;
import io.foreread.agent.jdk.KillSwitch;
import io.foreread.agent.jdk.NativeMemory;
import io.foreread.agent.options.Option;
import io.foreread.agent.options.Options;
import io.foreread.agent.options.Settings;
import io.foreread.cache.CacheHost;
import io.foreread.cache.OpenFile;
import io.foreread.cache.ReadCache;
import io.foreread.cache.base.CacheSettings;
import io.foreread.cache.base.Cause;
import io.foreread.cache.file.FileAttributes;
import io.foreread.cache.file.FileVersion;
import io.foreread.cache.file.Mount;
import io.foreread.cache.file.Origins;
import io.foreread.cache.file.RacyTimestampRule;
import io.foreread.cache.source.RangeFetch;
import io.foreread.copies.Copies;
import io.foreread.copies.CopyUse;
import io.foreread.copies.folder.CopyFolder;
import io.foreread.disks.device.JobExecutor;
import io.foreread.disks.device.PooledExecutor;
import io.foreread.disks.device.Signal;
import io.foreread.disks.device.Timeouts;
import io.foreread.disks.store.Directory;
import io.foreread.disks.store.Placement;
import io.foreread.disks.store.PrivateFiles;
import io.foreread.objects.ObjectHost;
import io.foreread.objects.ObjectStores;
import java.io.Closeable;
import java.io.IOException;
import java.util.ArrayList;
import java.util.HashMap;
import java.util.List;
import java.util.Map;
import java.util.function.BooleanSupplier;
import java.util.stream.LongStream;
import org.jspecify.annotations.Nullable;

/**
 * Puts files into the cache directories through a cache of its own, so they are fetched in parallel
 * and stored under the agent's own rules.
 */
final class WarmRun implements Closeable {
  /** Blocks only pass through this on their way to the directories. */
  private static final long RAM_BYTES = 128 << 20;

  private static final int MAX_OPEN_FILES = 64;

  /** The bytes that have been found stored or copied. */
  long storedBytes;

  final ObjectStores stores;
  final WarmLibraries libraries;

  private final JobExecutor executor;
  private final ObjectOrigins origins;
  private final ReadCache cache;
  private final Copies copies;
  private final Map<OpenFile, Origins.OwnDescriptor> open = new HashMap<>();
  private boolean skippedAny;

  WarmRun(Options options, Scope scope, PrivateFiles files, String classPath) throws IOException {
    long heap = Runtime.getRuntime().maxMemory();
    long memory =
        Settings.memory(options, Machine.memory(), Machine.addressSpace(), heap, Failures::warn);
    long pageCache = Settings.pageCache(options, Machine.memory(), heap, Failures::warn);
    Options serving = AgentOptions.parse(options.portable() + ",engage=always,revalidate=auto");
    CacheSettings agent = Settings.cache(serving, memory, heap, pageCache);
    int frames = (int) Math.max(64, RAM_BYTES / agent.blockSize());
    var host = new LiveHost(files, () -> PooledExecutor.MAX_THREADS);
    this.executor = host.executor;
    this.origins = WarmOrigins.of(scope, host, options.name(Option.VOLUME));
    var offHeap = new NativeMemory();
    var cacheHost =
        new CacheHost(executor, origins, host, offHeap, offHeap, Failures::warn, () -> {});
    this.cache = new ReadCache(agent.withFrames(frames), cacheHost);
    this.copies = new Copies(cache, cacheHost, files);
    var objectHost =
        new ObjectHost(() -> KillSwitch.cause() == null, KillSwitch::trip, Failures::warn, null);
    this.stores = origins.connect(cache, objectHost);
    this.libraries = new WarmLibraries(classPath, stores);
    cache.tableReady.raise();
    flush();
    if (capacityBytes() == 0) {
      throw new IOException("no cache directory can be used");
    }
  }

  /** What fits, short of the part that a full directory is about to reuse. */
  long capacityBytes() {
    LongStream sizes =
        cache.store.directories().stream().mapToLong(Directory::capacity).filter(size -> size > 0);
    long blocks =
        cache.settings.placement() == Placement.REPLICATED ? sizes.min().orElse(0) : sizes.sum();
    return blocks * 9 / 10 * cache.settings.blockSize();
  }

  long fetchedBytes() {
    return cache.counters.originBytes.total();
  }

  boolean failed() {
    return skippedAny
        || KillSwitch.cause() != null
        || !cache.store.directories().stream().allMatch(Directory::isHealthy);
  }

  long copiedBytes() {
    return copies.folders().stream().mapToLong(CopyFolder::bytes).sum();
  }

  /** Makes whole copies of files, and returns those that have got none. */
  List<String> copy(List<String> paths) {
    var uncopied = new ArrayList<String>();
    for (int from = 0; from < paths.size(); from += MAX_OPEN_FILES) {
      var uses = new HashMap<String, CopyUse>();
      for (String path : paths.subList(from, Math.min(paths.size(), from + MAX_OPEN_FILES))) {
        OpenFile file = open(path);
        uses.compute(path, (key, none) -> file == null ? null : copies.useOf(file));
        uncopied.addAll(file == null || uses.containsKey(path) ? List.of() : List.of(path));
      }
      tickWhile(() -> uses.values().stream().filter(CopyUse::demand).count() > 0);
      uses.forEach(
          (path, use) -> storedBytes += use.isCopied() || !uncopied.add(path) ? use.size() : 0);
      closeFiles();
    }
    return uncopied;
  }

  /**
   * Stores ranges of files as blocks. A file that has just been written is tried until its
   * timestamps can be trusted.
   */
  void store(Map<String, List<WarmList.Range>> wanted) {
    List<String> paths = List.copyOf(wanted.keySet());
    for (int from = 0; from < paths.size(); from += MAX_OPEN_FILES) {
      var left =
          new ArrayList<>(paths.subList(from, Math.min(paths.size(), from + MAX_OPEN_FILES)));
      long deadline = executor.nanoTime() + 2 * RacyTimestampRule.LONGEST_NANOS;
      for (int round = 0;
          !left.isEmpty() && (round < 3 || executor.nanoTime() - deadline < 0);
          round++) {
        // Bytes belong to the version under which they were opened, so each round opens anew.
        executor.await(new Signal(), round == 0 ? 0 : Timeouts.TICK);
        storeOnce(left, wanted);
      }
      left.forEach(path -> skip(path, "it keeps changing, or cannot be read"));
    }
  }

  /** Takes the paths out of the list that need no further try. */
  private void storeOnce(List<String> left, Map<String, List<WarmList.Range>> wanted) {
    var versions = new ArrayList<FileVersion>();
    var fetches = new ArrayList<Signal>();
    for (String path : List.copyOf(left)) {
      OpenFile file = open(path);
      FileVersion version = file == null ? null : file.lastingVersion();
      if (version != null) {
        var fetch = new RangeFetch(path, Cause.COPY, false);
        requireNonNull(wanted.get(path)).forEach(range -> fetch.add(range.from(), range.to()));
        versions.add(version);
        fetches.add(cache.fetch(fetch));
      } else if (file == null) {
        left.remove(path);
      }
    }
    tickWhile(() -> !fetches.stream().allMatch(Signal::isRaised));
    flush();
    versions.stream()
        .filter(version -> isStored(version, requireNonNull(wanted.get(version.path))))
        .forEach(version -> left.remove(version.path));
    closeFiles();
  }

  private boolean isStored(FileVersion version, List<WarmList.Range> ranges) {
    int blockSize = cache.settings.blockSize();
    long bytes = 0;
    for (WarmList.Range range : ranges) {
      long end = Math.min(range.to(), version.size);
      for (long block = range.from() / blockSize; block * blockSize < end; block++) {
        if (cache.store.holderOf(requireNonNull(version.key), block) == null) {
          return false;
        }
      }
      bytes += Math.max(0, end - range.from());
    }
    storedBytes += bytes;
    return true;
  }

  private @Nullable OpenFile open(String path) {
    Mount.Kind kind = origins.mountOf(path).kind();
    FileAttributes attributes = origins.attributesOf(path);
    String refusal =
        kind == Mount.Kind.MEMORY || kind == Mount.Kind.PSEUDO
            ? "files of its file system are never stored"
            : attributes != null && origins.backingOf(path, attributes).store() == null
                ? "nothing names its store"
                : null;
    Origins.OwnDescriptor descriptor =
        attributes == null || refusal != null ? null : origins.open(path);
    if (attributes == null || descriptor == null) {
      skip(path, refusal != null ? refusal : "it is missing, unreadable or not a regular file");
      return null;
    }
    OpenFile file = cache.open(attributes, descriptor, true);
    open.put(file, descriptor);
    return file;
  }

  private void skip(String path, String cause) {
    skippedAny = true;
    Failures.warn("skipping " + path + ": " + cause);
  }

  private void tickWhile(BooleanSupplier busy) {
    while (KillSwitch.cause() == null && busy.getAsBoolean()) {
      cache.tick();
      copies.tick();
      stores.tick();
      executor.await(new Signal(), Timeouts.POLL);
    }
  }

  private void flush() {
    cache.store.flush(executor.nanoTime() + 6 * Timeouts.NO_PROGRESS);
    cache.tick();
    copies.tick();
  }

  private void closeFiles() {
    open.keySet().forEach(OpenFile::close);
    open.values().forEach(Origins.OwnDescriptor::close);
    open.clear();
  }

  @Override
  public void close() {
    cache.stop();
    copies.stop(executor.nanoTime() + Timeouts.NO_PROGRESS);
    copies.close();
    cache.store.close(executor.nanoTime() + Timeouts.NO_PROGRESS);
  }
}
