package io.foreread.agent.cli;

import static java.util.Objects.requireNonNull;

import io.foreread.agent.LiveHost;
import io.foreread.agent.host.Machine;
import io.foreread.agent.host.Scope;
import io.foreread.agent.jdk.KillSwitch;
import io.foreread.agent.options.Option;
import io.foreread.agent.options.Options;
import io.foreread.agent.options.Settings;
import io.foreread.cache.CacheHost;
import io.foreread.cache.OpenFile;
import io.foreread.cache.ReadCache;
import io.foreread.cache.base.CacheSettings;
import io.foreread.cache.base.Cause;
import io.foreread.cache.base.Controls;
import io.foreread.cache.base.MemoryPlan;
import io.foreread.cache.file.Mount;
import io.foreread.cache.file.Origins;
import io.foreread.cache.file.RacyTimestampRule;
import io.foreread.cache.file.Stamp;
import io.foreread.cache.file.Volume;
import io.foreread.copies.Copies;
import io.foreread.copies.folder.CopyFolder;
import io.foreread.disks.queue.Scheduler;
import io.foreread.disks.queue.Signal;
import io.foreread.disks.store.Directory;
import io.foreread.disks.store.Placement;
import io.foreread.disks.store.PrivateFiles;
import io.foreread.predictor.table.TableMemory;
import java.io.Closeable;
import java.io.IOException;
import java.nio.ByteBuffer;
import java.util.ArrayList;
import java.util.HashSet;
import java.util.LinkedHashMap;
import java.util.List;
import java.util.Map;
import java.util.Set;
import java.util.function.BooleanSupplier;
import java.util.stream.LongStream;

/**
 * Puts ranges into the cache directories the way a program would: it discloses them to a cache of
 * its own and reads them, so they are fetched in parallel and stored under the agent's own rules.
 */
final class WarmRun implements Closeable {
  private static final long RAM_BYTES = 64 << 20;
  private static final long PATIENCE_NANOS = 60_000_000_000L;
  private static final int DISCLOSED_AHEAD = 2048;
  private static final int MAX_OPEN_FILES = 64;

  /** Long enough for a mount to have let go of a file that was closed. */
  private static final long RETRY_NANOS = 200_000_000L;

  private record Opened(Origins.OwnDescriptor descriptor, OpenFile handle, long size) {}

  private final Scheduler scheduler;
  private final Origins origins;
  private final ReadCache cache;
  private final Copies copies;
  private final int stepBytes;
  private final Map<String, Opened> open = new LinkedHashMap<>();
  private final Set<String> refused = new HashSet<>();
  private long paidBytes;
  private long paidRequests;
  private long stored;
  private long unflushedBlocks;

  WarmRun(Options options, Scope scope, PrivateFiles files) throws IOException {
    long heap = Runtime.getRuntime().maxMemory();
    CacheSettings agent =
        Settings.cache(
            options,
            Settings.memory(
                options, Machine.memory(), Machine.addressSpace(), heap, Failures::warn),
            heap);
    MemoryPlan small =
        MemoryPlan.divide(
            Math.max(RAM_BYTES, 64L * agent.blockSize()), heap, agent.blockSize(), 0, 0);
    var plan =
        new MemoryPlan(
            small.frames(),
            new TableMemory(0, small.besideFrames().nameBytes(), 0),
            small.withoutFrames(),
            small.closedFiles(),
            small.hints(),
            agent.memory().indexBytes(),
            8 * small.scratchBytes(),
            agent.memory().knownPagesBytes(),
            Settings.pageCache(options, Machine.memory(), heap, Failures::warn));
    var settings =
        new CacheSettings(
            agent.blockSize(),
            plan,
            CacheSettings.AUTO,
            true,
            new Controls(true, false, true),
            agent.table(),
            agent.directories(),
            agent.diskSize(),
            agent.placement());
    settings.controls().copies = agent.controls().copies;
    settings.controls().caps.bytes = agent.controls().caps.bytes;
    settings.controls().caps.requests = agent.controls().caps.requests;
    var host = LiveHost.forCommand(files);
    this.scheduler = host.scheduler();
    this.origins = WarmOrigins.of(scope, host, options.name(Option.VOLUME));
    this.stepBytes = Math.max(agent.blockSize(), 128 << 10);
    var cacheHost =
        new CacheHost(
            scheduler,
            origins,
            host,
            ByteBuffer::allocateDirect,
            ByteBuffer::allocateDirect,
            Failures::warn,
            part -> {});
    this.cache = new ReadCache(settings, cacheHost);
    this.copies = new Copies(cache, cacheHost, files);
    copies.tick();
    cache.tableReady().raise();
    flush();
    if (capacityBytes() == 0) {
      throw new IOException("no cache directory can be used");
    }
  }

  /** What fits, short of the part that a full directory is about to reuse. */
  long capacityBytes() {
    LongStream sizes =
        cache.store().directories().stream()
            .mapToLong(Directory::capacity)
            .filter(size -> size > 0);
    long blocks =
        cache.settings().placement() == Placement.REPLICATED ? sizes.min().orElse(0) : sizes.sum();
    return blocks * 9 / 10 * cache.settings().blockSize();
  }

  long fetchedBytes() {
    return cache.counters().originBytes.total();
  }

  boolean failed() {
    return !refused.isEmpty()
        || KillSwitch.cause() != null
        || !cache.store().directories().stream().allMatch(Directory::isHealthy);
  }

  long copiedBytes() {
    return copies.store.folders().stream().mapToLong(CopyFolder::bytes).sum();
  }

  /** Makes whole copies of files, and returns those that have got none. */
  List<WarmList.Range> copy(List<WarmList.Range> files) {
    var uncopied = new ArrayList<WarmList.Range>();
    try (var progress =
        new Progress("Copying", files.stream().mapToLong(WarmList.Range::length).sum())) {
      for (int from = 0; from < files.size(); from += MAX_OPEN_FILES) {
        var underWay = new LinkedHashMap<WarmList.Range, BooleanSupplier>();
        for (WarmList.Range file :
            files.subList(from, Math.min(files.size(), from + MAX_OPEN_FILES))) {
          try {
            underWay.put(file, copies.demand(opened(file.path()).handle));
          } catch (IOException storingWillSayWhy) {
            uncopied.add(file);
          }
        }
        while (underWay.values().stream().anyMatch(BooleanSupplier::getAsBoolean)) {
          scheduler.await(new Signal(), RETRY_NANOS / 4);
          cache.tick();
          copies.tick();
          progress.reached(copies.writtenBytes.sum());
        }
        for (WarmList.Range file : underWay.keySet()) {
          Opened opened = open.remove(file.path());
          if (opened != null && copies.hasCopyOf(opened.handle)) {
            stored += file.length();
          } else if (opened != null) {
            uncopied.add(file);
          }
          if (opened != null) {
            close(opened);
          }
        }
      }
    }
    return uncopied;
  }

  /** Returns the bytes that it and {@link #copy} went through. */
  long store(List<WarmList.Range> ranges) {
    try (var progress =
        new Progress("Warming", ranges.stream().mapToLong(WarmList.Range::length).sum())) {
      for (int at = 0, disclosed = 0; at < ranges.size(); at++) {
        for (; disclosed < Math.min(ranges.size(), at + DISCLOSED_AHEAD); disclosed++) {
          WarmList.Range next = ranges.get(disclosed);
          cache.disclose(scheduler.threadId(), next.path(), next.offset(), next.length());
        }
        WarmList.Range range = ranges.get(at);
        try {
          if (!refused.contains(range.path())) {
            store(range, progress);
          }
        } catch (IOException e) {
          refused.add(range.path());
          progress.erase();
          Failures.warn("skipping " + range.path() + ": " + PrivateFiles.causeOf(e));
        }
      }
      flush();
    }
    return stored;
  }

  private void store(WarmList.Range range, Progress progress) throws IOException {
    long end = Math.min(opened(range.path()).size, range.offset() + range.length());
    for (long at = range.offset(); at < end; at += stepBytes) {
      int length = (int) Math.min(stepBytes, end - at);
      payForOwnReads(opened(range.path()).handle.file().volume);
      storeStep(range.path(), at, length);
      stored += length;
      progress.reached(stored);
      // Each block holds a frame until it is written, and may be in a queue of 2048 twice.
      unflushedBlocks += (length - 1) / cache.settings().blockSize() + 1;
      if (unflushedBlocks > Math.min(512, cache.settings().memory().frames() / 8)) {
        flush();
      }
    }
  }

  private void storeStep(String path, long at, int length) throws IOException {
    long deadline = scheduler.nanoTime() + 2 * RacyTimestampRule.LONGEST_NANOS;
    while (true) {
      OpenFile file = opened(path).handle;
      boolean read =
          file.wantsRead()
              && file.read(at, null, 0, length) != OpenFile.NOT_SERVED
              && file.isStoredForGood();
      if (read && file.store(at, length)) {
        return;
      }
      if (scheduler.nanoTime() - deadline > 0) {
        throw new IOException("it keeps changing, or cannot be read");
      }
      if (!read) {
        // Bytes belong to the version under which they were opened, so waiting alone may not help.
        close(requireNonNull(open.remove(path)));
        scheduler.await(new Signal(), RETRY_NANOS);
      }
    }
  }

  /** Its own reads count toward the caps too, unlike a program's. */
  private void payForOwnReads(Volume volume) {
    long bytes = cache.counters().originBytes.get(Cause.DEMAND);
    long requests = cache.counters().originRequests.get(Cause.DEMAND);
    volume.throttle.charge(bytes - paidBytes, (int) (requests - paidRequests));
    volume.throttle.take(0, 0);
    paidBytes = bytes;
    paidRequests = requests;
  }

  private Opened opened(String path) throws IOException {
    Opened file = open.get(path);
    if (file == null) {
      Mount.Kind kind = origins.mountOf(path).kind();
      if (kind == Mount.Kind.MEMORY || kind == Mount.Kind.PSEUDO) {
        throw new IOException("files of its file system are never stored");
      }
      Stamp stamp = origins.stampOf(path);
      Origins.OwnDescriptor descriptor = stamp == null ? null : origins.open(path);
      if (stamp == null || descriptor == null) {
        throw new IOException("it is missing, unreadable or not a regular file");
      }
      if (origins.backingOf(path, stamp).store() == null) {
        descriptor.close();
        throw new IOException("nothing names its store");
      }
      if (open.size() == MAX_OPEN_FILES) {
        close(requireNonNull(open.remove(open.keySet().iterator().next())));
      }
      file = new Opened(descriptor, cache.open(stamp, descriptor, true), stamp.size());
      open.put(path, file);
    }
    return file;
  }

  private void flush() {
    cache.store().flush(scheduler.nanoTime() + PATIENCE_NANOS);
    cache.tick();
    unflushedBlocks = 0;
  }

  private static void close(Opened file) {
    file.handle.close();
    file.descriptor.close();
  }

  @Override
  public void close() {
    cache.stop();
    copies.stop(scheduler.nanoTime() + PATIENCE_NANOS);
    copies.close();
    open.values().forEach(WarmRun::close);
    cache.store().close(scheduler.nanoTime() + PATIENCE_NANOS);
  }
}
