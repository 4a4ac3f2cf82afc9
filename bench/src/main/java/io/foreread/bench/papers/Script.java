package io.foreread.bench.papers;

import io.foreread.cache.base.CacheSettings;
import io.foreread.cache.base.Controls;
import io.foreread.cache.base.MemoryPlan;
import io.foreread.disks.store.Placement;
import io.foreread.predictor.table.TableSettings;
import io.foreread.simulator.Baseline;
import io.foreread.simulator.DeviceType;
import io.foreread.simulator.Foreread;
import io.foreread.simulator.Policy;
import io.foreread.simulator.Replay;
import io.foreread.simulator.Result;
import io.foreread.trace.Event;
import io.foreread.trace.Trace;
import java.io.IOException;
import java.util.ArrayList;
import java.util.Iterator;
import java.util.List;
import java.util.Random;
import java.util.stream.LongStream;
import java.util.stream.Stream;

/** A generated trace of reads of whole blocks. */
final class Script implements Trace.Source {
  static final int BLOCK = 8 << 10;

  record Read(int file, long fileBlocks, long block) {
    void copyTo(Event event) {
      event.path = "/" + file;
      event.fileSize = fileBlocks * BLOCK;
      event.offset = block * BLOCK;
      event.length = BLOCK;
    }
  }

  private final List<Read> reads;

  Script(Stream<Read> reads) {
    this.reads = reads.toList();
  }

  static Stream<Read> run(int file, long fileBlocks, long first, long count) {
    return LongStream.range(first, first + count)
        .mapToObj(block -> new Read(file, fileBlocks, block));
  }

  /** Mixes sequences at random, a few at a time, keeping the order within each. */
  static Stream<Read> interleaved(Stream<Stream<Read>> sequences, int atOnce, Random random) {
    Iterator<Stream<Read>> waiting = sequences.iterator();
    var open = new ArrayList<Iterator<Read>>();
    Stream.Builder<Read> mixed = Stream.builder();
    while (waiting.hasNext() || !open.isEmpty()) {
      while (open.size() < atOnce && waiting.hasNext()) {
        open.add(waiting.next().iterator());
      }
      int at = random.nextInt(open.size());
      mixed.add(open.get(at).next());
      if (!open.get(at).hasNext()) {
        open.remove(at);
      }
    }
    return mixed.build();
  }

  /** The agent's cache with default settings, but without filling, which no paper has. */
  static Foreread foreread(DeviceType device, int frames) {
    MemoryPlan plan = MemoryPlan.divide(256 << 20, 1L << 30, BLOCK, 0, 0, 0).withFrames(frames);
    return new Foreread(
        new CacheSettings(
            BLOCK,
            plan,
            CacheSettings.NEVER,
            true,
            new Controls(true, false, true),
            TableSettings.DEFAULTS,
            List.of(),
            0,
            Placement.STRIPED),
        device,
        device);
  }

  static Baseline readAhead(DeviceType device, int frames, int group, boolean refresh) {
    return new Baseline("", device, BLOCK, frames, new Baseline.ReadAhead(group, true, refresh));
  }

  Result playTo(Policy policy, long thinkMicros) throws IOException {
    Replay.play(this, thinkMicros * 1000, List.of(policy));
    return policy.result();
  }

  Foreread disclosedTo(Foreread cache) {
    var event = new Event();
    for (Read read : reads) {
      read.copyTo(event);
      cache.disclose(event);
    }
    return cache;
  }

  @Override
  public Trace open() {
    Iterator<Read> rest = reads.iterator();
    return event -> {
      boolean more = rest.hasNext();
      if (more) {
        rest.next().copyTo(event);
      }
      return more;
    };
  }
}
