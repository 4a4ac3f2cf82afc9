package io.foreread.simulator;

import static org.assertj.core.api.Assertions.assertThat;

import io.foreread.cache.CacheHost;
import io.foreread.cache.OpenFile;
import io.foreread.cache.ReadCache;
import io.foreread.cache.base.CacheSettings;
import io.foreread.cache.base.Controls;
import io.foreread.cache.base.MemoryPlan;
import io.foreread.disks.store.Placement;
import io.foreread.predictor.forecast.BlockKey;
import io.foreread.predictor.table.TableReader;
import io.foreread.predictor.table.TableSettings;
import io.foreread.predictor.table.TableWriter;
import java.io.ByteArrayInputStream;
import java.io.ByteArrayOutputStream;
import java.io.IOException;
import java.nio.ByteBuffer;
import java.util.ArrayList;
import java.util.Comparator;
import java.util.HashMap;
import java.util.Iterator;
import java.util.List;
import java.util.Map;
import java.util.PriorityQueue;
import java.util.Set;

/**
 * A machine whose program has several threads, on a modelled mount and page cache, with the shipped
 * cache or without.
 */
final class Host {
  private static final long TICK_NANOS = 200_000_000;

  /**
   * The processor time of the agent's start, of a read, and of the agent's work on one that it
   * plans.
   */
  private static final long START_NANOS = 100_000_000;

  private static final long READ_NANOS = 20_000;
  private static final long PLANNING_NANOS = 10_000;

  /** One read of a file of the data. */
  record Read(int file, long offset, int length) {}

  /** What a run took. {@code reads} has how many each thread made, and {@code endedAt} when. */
  record Run(double seconds, long bytes, long requests, List<Long> reads, List<Double> endedAt) {}

  private static final class Reader {
    final int number;
    final Iterator<Read> reads;
    long at;
    long made;
    Read read;
    long began;
    long before;

    Reader(int number, Iterator<Read> reads) {
      this.number = number;
      this.reads = reads;
    }
  }

  private final DeviceType type;
  private final long room;
  private final long fileBytes;
  private final long luck;
  private byte[] table;

  /**
   * {@code room} is what the page cache can have, and {@code luck} decides the order of threads at
   * a disk.
   */
  Host(DeviceType type, long room, long fileBytes, int luck) {
    this.luck = BlockKey.mix(luck);
    this.type = type;
    this.room = room;
    this.fileBytes = fileBytes;
  }

  /** Without the agent, until the threads are done or the time is up. */
  Run plain(List<Iterator<Read>> threads, double mostSeconds) {
    Run run = new Life(false).run(threads, (long) (mostSeconds * 1e9));

    return run;
  }

  /** With the agent and what it has learned in earlier calls, on an empty page cache. */
  Run withAgent(List<Iterator<Read>> threads) throws IOException {
    Life life = start();
    Run run = life.run(threads, Long.MAX_VALUE);

    life.cache.stop();
    var saved = new ByteArrayOutputStream();
    TableWriter.write(life.cache.table, saved);
    table = saved.toByteArray();
    return run;
  }

  /** The bytes that the agent fetches in so many seconds, while the program reads nothing. */
  long restoredWithin(int seconds) throws IOException {
    Life life = start();
    life.sleepUntil(seconds * 1_000_000_000L);
    return life.device.bytes();
  }

  private Life start() throws IOException {
    var life = new Life(true);
    if (table != null) {
      new TableReader(new ByteArrayInputStream(table)).mergeAll(life.cache.table, null);
      life.cache.table.ageAfterFullRun();
      life.cache.table.hotPages().paths().forEach(path -> life.origins.file(path, fileBytes));
      life.executor.sleepUntil(START_NANOS);
      life.cache.restore(Set.of());
    }
    life.cache.progress.started(Long.MAX_VALUE);
    return life;
  }

  private final class Life {
    final VirtualExecutor executor = new VirtualExecutor();
    final ModelDevice device = new ModelDevice(type);
    final ModelPageCache pages = new ModelPageCache(device, room);
    final ModelOrigins origins = new ModelOrigins(device, pages, executor);
    final Map<Integer, String> paths = new HashMap<>();
    final Map<Integer, OpenFile> handles = new HashMap<>();
    final ReadCache cache;
    long nextTick;

    Life(boolean agent) {
      // As the defaults are in a container whose process takes an eighth of it.
      MemoryPlan plan =
          MemoryPlan.divide(Math.min(128 << 20, room / 7), room / 3, Lab.BLOCK, 0, 0, room * 2 / 7);
      var settings =
          new CacheSettings(
              Lab.BLOCK,
              plan,
              CacheSettings.NEVER,
              false,
              new Controls(true, true, true),
              TableSettings.DEFAULTS,
              List.of(),
              0,
              Placement.STRIPED);
      cache =
          !agent
              ? null
              : new ReadCache(
                  settings,
                  new CacheHost(
                      executor,
                      origins,
                      path -> null,
                      ByteBuffer::allocate,
                      ByteBuffer::allocate,
                      warning -> {},
                      () -> {}));
      if (agent) {
        cache.tableReady.raise();
      }
    }

    Run run(List<Iterator<Read>> threads, long mostNanos) {
      var due =
          new PriorityQueue<>(
              Comparator.<Reader>comparingLong(reader -> reader.at)
                  .thenComparing(reader -> reader.number));
      var readers = new ArrayList<Reader>();
      for (Iterator<Read> reads : threads) {
        var reader = new Reader(readers.size(), reads);
        reader.at = cache == null ? 0 : START_NANOS;
        readers.add(reader);
        due.add(reader);
      }
      for (Reader reader; (reader = due.poll()) != null; ) {
        sleepUntil(reader.at);
        executor.runAs(reader.number + 1);
        if (reader.read != null) {
          end(reader);
          due.add(reader);
        } else if (reader.at < mostNanos && reader.reads.hasNext()) {
          begin(reader);
          due.add(reader);
        }
      }
      return new Run(
          executor.nanoTime() / 1e9,
          device.bytes(),
          device.requests(),
          readers.stream().map(reader -> reader.made).toList(),
          readers.stream().map(reader -> reader.at / 1e9).toList());
    }

    private void sleepUntil(long nanos) {
      for (; cache != null && nextTick <= nanos; nextTick += TICK_NANOS) {
        executor.sleepUntil(nextTick);
        cache.tick();
      }
      executor.sleepUntil(nanos);
    }

    private void begin(Reader reader) {
      Read read = reader.reads.next();
      String path = paths.computeIfAbsent(read.file, file -> "/data/" + file);
      if (cache != null) {
        OpenFile handle =
            handles.computeIfAbsent(
                read.file,
                file ->
                    cache.open(
                        origins.file(path, fileBytes).attributes(),
                        origins.file(path, fileBytes),
                        true));
        assertThat(handle.wantsRead()).isFalse();
        reader.before = handle.beforeOwnRead(read.offset, read.length);
      }
      reader.read = read;
      reader.began = executor.nanoTime();
      reader.at = pages.read(executor.nanoTime(), path, read.offset, read.length, fileBytes);
    }

    private void end(Reader reader) {
      Read read = reader.read;
      long work = READ_NANOS + read.length / 4;
      if (cache != null) {
        long told = cache.table.changes();
        handles.get(read.file).afterOwnRead(reader.before, read.offset, read.length);
        work += told == lastChanges ? 0 : PLANNING_NANOS;
        lastChanges = told;
      }
      // Threads that queued at a disk in one order for ever would seek more or less by luck.
      if (type.seeks() && BlockKey.mix(luck + (reader.made << 8 | reader.number)) % 2 == 0) {
        work += (executor.nanoTime() - reader.began) / 3;
      }
      reader.read = null;
      reader.made++;
      reader.at = executor.nanoTime() + work;
    }

    private long lastChanges;
  }
}
