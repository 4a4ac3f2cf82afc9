package io.foreread.agent.status;

import io.foreread.agent.host.OwnProcess;
import io.foreread.agent.options.Option;
import io.foreread.cache.ReadCache;
import io.foreread.cache.base.Counters;
import io.foreread.cache.base.Traffic;
import io.foreread.copies.Copies;
import io.foreread.disks.device.Timeouts;
import java.util.LinkedHashMap;
import java.util.List;
import java.util.Map;
import java.util.TreeMap;
import org.jspecify.annotations.Nullable;

/** Makes a {@link Summary} of a cache's counters. */
public record Summarizer(
    ReadCache cache,
    @Nullable Copies copies,
    OwnProcess process,
    OptionProblems problems,
    long pid) {
  public Summary summarize(Summary.Life life) {
    Counters counters = cache.counters;
    var advice = new Advice(cache, problems.options());
    List<Summary.Row> rows = new Findings(cache, problems.scope(), advice).rows();
    // A program may take a while to get to its data.
    boolean isLate = cache.progress.sinceStart() > Timeouts.NO_PROGRESS;
    List<String> notes = problems.lines(isLate || life != Summary.Life.RUNNING);
    var verdict = new Verdict(counters, copies == null ? 0 : copies.servedBytes.total());
    var facts = new LinkedHashMap<String, Object>();
    add(facts, "threads_waited_nanos", counters.stallNanos.total());
    add(facts, "reads", verdict.reads());
    add(facts, "reads_that_waited", verdict.waitedReads());
    for (Map.Entry<String, Traffic> mount : new TreeMap<>(counters.mounts).entrySet()) {
      var cost = new MountCost(mount.getValue());
      if (cost.requests() + cost.traffic().baselineRequests() > 0) {
        notes.add(cost.text(mount.getKey()));
      }
      add(facts, "bytes", cost.bytes());
      add(facts, "requests", cost.requests());
      add(facts, "baseline_bytes", cost.traffic().baselineBytes());
      add(facts, "baseline_requests", cost.traffic().baselineRequests());
    }
    notes.addAll(new Remarks(cache, copies, process).now());
    facts.put("scope", problems.options().portable(Option.INCLUDE, Option.EXCLUDE));
    // Waits for different mounts, and for names, may overlap.
    long waited = Math.min(counters.waitedNanos.sum(), cache.progress.sinceStart());
    long saved = counters.netSavedNanos();
    String first = verdict.text(waited, rows.isEmpty() ? null : rows.get(0));
    long now = System.currentTimeMillis();
    return new Summary(pid, now, life, waited, saved, first, warmUp(), notes, facts, rows);
  }

  private static void add(Map<String, Object> facts, String name, long amount) {
    facts.put(name, (Long) facts.getOrDefault(name, 0L) + amount);
  }

  public WarmUpStatus warmUp() {
    return WarmUpStatus.of(cache.progress);
  }
}
