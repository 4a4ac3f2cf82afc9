package io.foreread.bench.papers;

import io.foreread.report.Table;
import io.foreread.schedule.Comparison;
import io.foreread.schedule.DiskLayout;
import io.foreread.schedule.Sequence;
import io.foreread.simulator.Baseline;
import io.foreread.simulator.DeviceType;
import io.foreread.simulator.Foreread;
import io.foreread.simulator.Result;
import java.io.IOException;
import java.util.ArrayList;
import java.util.LinkedHashMap;
import java.util.List;
import java.util.Random;
import java.util.concurrent.Callable;
import java.util.stream.IntStream;
import java.util.stream.Stream;
import picocli.CommandLine.Command;

@Command(name = "papers", description = "Redo each paper's main experiment in the simulator.")
public final class Papers implements Callable<Integer> {
  @Override
  public Integer call() throws IOException {
    for (Table table : List.of(grimsrud(), patterson(), kimbrel(), gill(), liu())) {
      System.out.println(table.text());
    }
    return 0;
  }

  /** 400 commands, the popular ones far more often, each reading its own eight small files. */
  private static Script workstation(int day, int commands) {
    var random = new Random(day);
    Stream<Stream<Script.Read>> jobs =
        IntStream.range(0, commands)
            .map(unused -> (int) Math.pow(400, random.nextDouble()))
            .mapToObj(
                command ->
                    new Random(command * 7919L)
                        .ints(8, 0, 4000)
                        .boxed()
                        .flatMap(file -> Script.run(file, 1 + file % 4, 0, 1 + file % 4)));
    // One read in ten is another process's.
    return new Script(
        Script.interleaved(jobs, 1, random)
            .flatMap(
                read ->
                    random.nextInt(10) > 0
                        ? Stream.of(read)
                        : Stream.of(new Script.Read(-1, 100_000, random.nextInt(100_000)), read)));
  }

  static Table grimsrud() throws IOException {
    var table =
        new Table(
            "Grimsrud: LRU's mean service time over Foreread's; the 20 ms disk, a 2 MiB cache",
            "Between reads",
            "Whole day",
            "Start, cold table",
            "Start, warm table");
    for (int thinkMillis : new int[] {1, 10, 30}) {
      var ratios = new ArrayList<Object>(List.of(thinkMillis + " ms"));
      for (int column = 0; column < 3; column++) {
        Foreread cache = Script.foreread(DeviceType.GRIMSRUD, 256);
        if (column != 1) {
          workstation(1, 3000).playTo(cache, thinkMillis * 1000L);
          cache.restart();
        }
        Script day = workstation(2, column == 0 ? 3000 : 100);
        ratios.add(
            Table.times(
                day.playTo(
                            Baseline.lru(DeviceType.GRIMSRUD, Script.BLOCK, 256),
                            thinkMillis * 1000L)
                        .stallSeconds()
                    / day.playTo(cache, thinkMillis * 1000L).stallSeconds()));
      }
      table.add(ratios.toArray());
    }
    return table;
  }

  static Table patterson() throws IOException {
    var programs = new LinkedHashMap<String, Script>();
    programs.put(
        "Search of small files",
        new Script(
            IntStream.range(0, 1500)
                .boxed()
                .flatMap(file -> Script.run(file, 1 + file % 3, 0, 1 + file % 3))));
    programs.put(
        "Slices of a volume",
        new Script(
            new Random(1)
                .ints(20, 0, 14_000)
                .boxed()
                .flatMap(
                    slice ->
                        IntStream.range(0, 300)
                            .mapToObj(row -> new Script.Read(0, 1 << 15, slice + row * 59L)))));
    programs.put(
        "Index join",
        new Script(
            new Random(1)
                .ints(4000, 0, 1 << 15)
                .mapToObj(block -> new Script.Read(0, 1 << 15, block))));
    programs.put(
        "Loop over 1.4 caches",
        new Script(IntStream.range(0, 10).boxed().flatMap(pass -> Script.run(0, 2150, 0, 2150))));
    var table =
        new Table(
            "Patterson: stall that hints remove, against sequential read-ahead; a 12 MiB cache, 1 ms between reads",
            "Program",
            "1 disk",
            "4 disks",
            "10 disks");
    for (var program : programs.entrySet()) {
      var cells = new ArrayList<Object>(List.of(program.getKey()));
      for (int disks : new int[] {1, 4, 10}) {
        DeviceType array = DeviceType.HDD.times(disks);
        Script script = program.getValue();
        double before = script.playTo(Script.readAhead(array, 1536, 8, false), 1000).stallSeconds();
        double after =
            script.playTo(script.disclosedTo(Script.foreread(array, 1536)), 1000).stallSeconds();
        cells.add(Table.percent(1 - after / before) + " of " + Table.seconds(before));
      }
      table.add(cells.toArray());
    }
    return table;
  }

  static Table kimbrel() throws IOException {
    // A build: eight passes, each reading nine tenths of the same 60 files, of 1 to 200 blocks.
    var random = new Random(1);
    int[] sizes = random.doubles(60).mapToInt(share -> (int) Math.pow(200, share)).toArray();
    Sequence sequence =
        Sequence.read(
            new Script(
                IntStream.range(0, 8 * 60)
                    .filter(unused -> random.nextInt(10) > 0)
                    .boxed()
                    .flatMap(at -> Script.run(at % 60, sizes[at % 60], 0, sizes[at % 60]))),
            Script.BLOCK);
    int cache = IntStream.of(sizes).sum() / 2;
    double oneDisk = (double) Comparison.aggressive(sequence.on(DiskLayout.STRIPED, 1, cache, 40));
    var table =
        new Table(
            "Kimbrel: speed-up over one disk, aggressive / reverse aggressive; half of the blocks fit",
            "Placement",
            "2 disks",
            "4 disks",
            "8 disks",
            "16 disks");
    for (DiskLayout layout : DiskLayout.values()) {
      table.add(
          Stream.concat(
                  Stream.of(layout),
                  IntStream.of(2, 4, 8, 16)
                      .mapToObj(disks -> sequence.on(layout, disks, cache, 40))
                      .map(
                          problem ->
                              Table.times(oneDisk / Comparison.aggressive(problem))
                                  + " / "
                                  + Table.times(oneDisk / Comparison.reverseAggressive(problem))))
              .toArray());
    }
    return table;
  }

  static Table gill() throws IOException {
    var script =
        new Script(
            Script.interleaved(
                IntStream.range(0, 20).mapToObj(file -> Script.run(file, 4000, 0, 4000)),
                20,
                new Random(1)));
    var table =
        new Table(
            "Gill: sequential misses of 20 interleaved streams of 4000 blocks",
            "Cache blocks",
            "LRU with read-ahead",
            "With the cure",
            "Foreread");
    for (int frames = 200; frames <= 1400; frames += 150) {
      table.add(
          frames,
          script.playTo(Script.readAhead(DeviceType.INSTANT, frames, 24, false), 100).misses(),
          script.playTo(Script.readAhead(DeviceType.INSTANT, frames, 24, true), 100).misses(),
          script.playTo(Script.foreread(DeviceType.INSTANT, frames), 100).misses());
    }
    return table;
  }

  static Table liu() throws IOException {
    // Half of the runs are lone reads, and the rest have 2 to 256 blocks.
    var random = new Random(1);
    Stream<Stream<Script.Read>> runs =
        IntStream.range(0, 2000)
            .mapToObj(
                run ->
                    Script.run(
                        0,
                        1 << 22,
                        random.nextInt(1 << 21),
                        random.nextBoolean()
                            ? 1
                            : (long) Math.pow(2, 1 + 7 * random.nextDouble())));
    var script = new Script(Script.interleaved(runs, 16, random));
    DeviceType array = DeviceType.HDD.times(4);
    Result own = script.playTo(Script.foreread(array, 2048), 1000);
    var table =
        new Table(
            "Liu: 16 interleaved runs on 4 disks, 1 ms between reads",
            "Policy",
            "Mean service",
            "Foreread's gain");
    for (int group : new int[] {4, 8, 16, 32, 64}) {
      Result fixed = script.playTo(Script.readAhead(array, 2048, group, false), 1000);
      table.add(
          "Read-ahead of " + group + " blocks",
          Table.millis(fixed.meanServiceMillis()),
          Table.percent(1 - own.stallSeconds() / fixed.stallSeconds()));
    }
    table.add("Foreread", Table.millis(own.meanServiceMillis()), "");
    return table;
  }
}
