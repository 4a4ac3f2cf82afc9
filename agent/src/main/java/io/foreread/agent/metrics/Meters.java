package io.foreread.agent.metrics;

import io.foreread.agent.status.Warmth;
import io.foreread.cache.ReadCache;
import io.foreread.cache.base.Bypass;
import io.foreread.cache.base.CacheSettings;
import io.foreread.cache.base.Cause;
import io.foreread.cache.base.Counters;
import io.foreread.cache.base.Invalidation;
import io.foreread.cache.base.NameUse;
import io.foreread.cache.base.RestoreProgress;
import io.foreread.cache.base.Route;
import io.foreread.cache.base.Served;
import io.foreread.cache.base.StallHistogram;
import io.foreread.cache.base.Tally;
import io.foreread.copies.Copies;
import io.foreread.copies.folder.CopyFolder;
import io.foreread.disks.store.Directory;
import io.micrometer.common.util.internal.logging.InternalLoggerFactory;
import io.micrometer.core.instrument.FunctionCounter;
import io.micrometer.core.instrument.Gauge;
import io.micrometer.prometheusmetrics.PrometheusConfig;
import io.micrometer.prometheusmetrics.PrometheusMeterRegistry;
import io.prometheus.metrics.model.registry.Collector;
import io.prometheus.metrics.model.snapshots.ClassicHistogramBuckets;
import io.prometheus.metrics.model.snapshots.HistogramSnapshot;
import java.util.ArrayList;
import java.util.List;
import java.util.Locale;
import java.util.concurrent.atomic.AtomicLong;
import java.util.function.BooleanSupplier;
import java.util.function.DoubleSupplier;
import org.jspecify.annotations.Nullable;

/**
 * The metrics. They read the cache's own counters when scraped, so no read ever calls Micrometer.
 */
final class Meters {
  private final PrometheusMeterRegistry registry;
  private final ReadCache cache;

  /** A counter may not fall, though the estimate behind it does while reads are late. */
  private final AtomicLong mostSaved = new AtomicLong();

  /** Micrometer holds what it measures weakly. */
  private final List<DoubleSupplier> measured = new ArrayList<>();

  Meters(ReadCache cache, @Nullable Copies copies, BooleanSupplier active, String version) {
    // Left to itself Micrometer starts java.util.logging, before the program has chosen its
    // manager.
    InternalLoggerFactory.setDefaultFactory(new SilentLoggers());
    this.registry = new PrometheusMeterRegistry(PrometheusConfig.DEFAULT);
    this.cache = cache;
    gauge(
        "build.info",
        "The agent's and the JDK's versions",
        () -> 1,
        "version",
        version,
        "java",
        System.getProperty("java.version"));
    gauge(
        "active",
        "1 while reads are served, 0 after an internal error",
        () -> active.getAsBoolean() ? 1 : 0);
    reads(cache.counters());
    prefetches(cache.counters());
    restore(cache.progress());
    storage(new StorageBytes(cache));
    memory();
    cache.store().directories().forEach(this::directory);
    if (copies != null) {
      copies(copies);
    }
    registry.getPrometheusRegistry().register((Collector) this::stalls);
  }

  /** All metrics, in Prometheus's text format. */
  String scrape() {
    return registry.scrape();
  }

  private void reads(Counters counters) {
    String reads =
        "Reads by outcome: hit (the page cache, RAM or a directory), late (waited for a prefetch), miss or bypass";
    String bytes = "Bytes that the program read, by outcome";
    outcomes("reads", reads, "hits", "Hits by tier", counters.reads);
    outcomes("read.bytes", bytes, "hit.bytes", "Bytes of hits by tier", counters.readBytes);
    counter("reads", reads, counters.bypasses::total, "outcome", "bypass");
    counter("read.bytes", bytes, counters.bypassedBytes::sum, "outcome", "bypass");
    for (Bypass reason : Bypass.values()) {
      counter(
          "bypassed.reads",
          "Reads left to the operating system, by reason",
          () -> counters.bypasses.get(reason),
          "reason",
          label(reason));
    }
    for (Route route : Route.values()) {
      counter(
          "route.stall.seconds",
          "How long the program waited, by the way in which it read",
          () -> counters.stallNanos.get(route) / 1e9,
          "route",
          label(route));
      if (route.readsBytes()) {
        counter(
            "route.prefetched.bytes",
            "Bytes that were fetched ahead or stored, and then seen to be read",
            () -> counters.fetchedForBytes.get(route),
            "route",
            label(route));
      }
    }
    for (Invalidation cause : Invalidation.values()) {
      counter(
          "invalidations",
          "Times that cached bytes were dropped, by cause",
          () -> counters.invalidations.get(cause),
          "cause",
          label(cause));
    }
    counter("mapped.bytes", "Bytes that the program mapped", counters.mappedBytes::sum);
    counter(
        "stall.saved.seconds",
        "Estimate of the stall that prefetches and directories spared",
        () -> mostSaved.accumulateAndGet(counters.savedNanos(), Math::max) / 1e9);
    gauge(
        "net.saved.seconds",
        "The same less the agent's own time; negative for a loss",
        () -> counters.netSavedNanos() / 1e9);
  }

  private void outcomes(
      String name, String help, String hitName, String hitHelp, Tally<Served> tally) {
    counter(name, help, () -> Counters.hits(tally), "outcome", "hit");
    counter(name, help, () -> tally.get(Served.LATE), "outcome", "late");
    counter(name, help, () -> tally.get(Served.MISS), "outcome", "miss");
    for (Served tier : List.of(Served.PAGE_CACHE, Served.RAM, Served.DIRECTORY)) {
      counter(hitName, hitHelp, () -> tally.get(tier), "tier", label(tier));
    }
  }

  private void prefetches(Counters counters) {
    String origin = "Bytes read from the origin, by cause";
    counter("origin.bytes", origin, counters.bypassedBytes::sum, "cause", "bypass");
    for (Cause cause : Cause.values()) {
      counter("origin.bytes", origin, () -> counters.originBytes.get(cause), "cause", label(cause));
      counter(
          "origin.requests",
          "Requests made of the origin, by cause",
          () -> counters.originRequests.get(cause),
          "cause",
          label(cause));
      if (cause.isPrefetch()) {
        counter(
            "prefetch.issued.blocks",
            "Blocks fetched ahead, by source",
            () -> counters.fetched.get(cause),
            "source",
            label(cause));
        counter(
            "prefetch.used.blocks",
            "Prefetched blocks that were read",
            () -> counters.used.get(cause),
            "source",
            label(cause));
        counter(
            "prefetch.wasted.blocks",
            "Prefetched blocks that were given up unread",
            () -> counters.wasted.get(cause),
            "source",
            label(cause));
      }
    }
    for (NameUse use : NameUse.values()) {
      counter(
          "names.issued",
          "Names that were looked up, listed or opened ahead",
          () -> counters.namesFetched.get(use),
          "use",
          label(use));
      counter(
          "names.used",
          "Those to which the program then did the same",
          () -> counters.namesUsed.get(use),
          "use",
          label(use));
    }
    counter(
        "handed.descriptors",
        "Opens of immutable files that got a descriptor which had been opened ahead",
        counters.handedOver::sum);
    gauge("hints.pending", "Hints that have not been read yet", cache.hints()::pending);
    counter(
        "hints.refused", "Hints dropped because too many were pending", counters.refusedHints::sum);
  }

  private void restore(RestoreProgress progress) {
    gauge(
        "ready",
        "1 once the fetching at the start has ended or timed out",
        () -> Warmth.of(progress).ready() ? 1 : 0);
    gauge("restore.done.bytes", "What has been fetched at the start", progress::doneBytes);
    gauge("restore.left.bytes", "What is still to be fetched at the start", progress::leftBytes);
  }

  private void storage(StorageBytes bytes) {
    String help =
        "Bytes that storage has given the process, as Linux counts them, or as estimated where it does not";
    counter("storage.read.bytes", help, bytes::counted, "source", "kernel");
    counter("storage.read.bytes", help, bytes::estimated, "source", "estimate");
  }

  private void memory() {
    CacheSettings settings = cache.settings();
    gauge(
        "page.cache.unread.bytes",
        "What the agent has pulled into the page cache and the program has not read",
        cache::unreadPageBytes);
    gauge("page.cache.limit.bytes", "The most that this may be", settings.memory()::pageCacheBytes);
    gauge("ram.used.bytes", "RAM that holds blocks", cache::ramBytes);
    gauge(
        "ram.limit.bytes",
        "The most RAM that blocks may take",
        () -> (double) settings.memory().frames() * settings.blockSize());
    gauge("table.used.bytes", "Memory of the table's rows", cache.table()::bytes);
    gauge(
        "table.limit.bytes",
        "The most memory that the table's rows may take",
        settings.tableMemory()::rowBytes);
    gauge("table.rows", "Blocks whose successors the table knows", cache.table()::size);
    gauge("table.files", "Files that the table knows", cache.table()::files);
  }

  private void copies(Copies copies) {
    counter("copy.written.bytes", "Bytes written to whole copies", copies.writtenBytes::sum);
    for (Route route : List.of(Route.READ, Route.TRANSFER, Route.MAPPING)) {
      counter(
          "copy.served.bytes",
          "Bytes that the program read, transferred or mapped from whole copies",
          () -> copies.servedBytes.get(route),
          "route",
          label(route));
    }
    for (CopyFolder folder : copies.store.folders()) {
      String[] tag = {"directory", folder.directory().toString()};
      gauge("directory.copies", "Whole copies that can be used", folder::wholeCopies, tag);
      gauge(
          "directory.copy.bytes",
          "What its copies take, with those that are unfinished or only still mapped",
          folder::bytes,
          tag);
      counter(
          "directory.rejected.copies",
          "Its copies that failed a check or a read",
          folder::rejected,
          tag);
    }
  }

  private void directory(Directory directory) {
    String[] tag = {"directory", directory.path().toString()};
    double blockSize = cache.settings().blockSize();
    gauge(
        "directory.used.bytes",
        "Bytes of the blocks in a cache directory",
        () -> directory.blocks() * blockSize,
        tag);
    gauge(
        "directory.limit.bytes",
        "The most bytes of blocks that it can hold",
        () -> directory.capacity() * blockSize,
        tag);
    gauge("directory.index.bytes", "Memory of its index", directory::indexBytes, tag);
    gauge(
        "directory.latency.seconds",
        "Moving mean of its read latency",
        () -> directory.device().gauge().meanLatency() / 1e9,
        tag);
    gauge(
        "directory.queued.requests",
        "Its reads and writes that are waiting or under way",
        directory::queued,
        tag);
    gauge(
        "directory.healthy",
        "1 while it is in use, 0 while it is set aside",
        () -> directory.isHealthy() ? 1 : 0,
        tag);
    counter("directory.faults", "Times that it was set aside", directory::faults, tag);
    counter(
        "directory.rejected.blocks",
        "Its blocks that failed their check",
        directory::rejected,
        tag);
    counter(
        "directory.written.bytes",
        "Bytes of the blocks written to it",
        () -> directory.blocksWritten() * blockSize,
        tag);
  }

  /**
   * Micrometer has no histogram that reads its buckets from elsewhere, so its registry's is used.
   */
  private HistogramSnapshot stalls() {
    StallHistogram stall = cache.counters().stall;
    var buckets = ClassicHistogramBuckets.builder();
    for (int bucket = 0; bucket < stall.buckets(); bucket++) {
      buckets.bucket(stall.boundSeconds(bucket), stall.count(bucket));
    }
    return HistogramSnapshot.builder()
        .name("foreread_stall_seconds")
        .help("How long reads waited for storage; reads that did not wait are left out")
        .dataPoint(
            HistogramSnapshot.HistogramDataPointSnapshot.builder()
                .classicHistogramBuckets(buckets.build())
                .sum(stall.totalSeconds())
                .build())
        .build();
  }

  private void counter(String name, String help, DoubleSupplier value, String... tags) {
    measured.add(value);
    FunctionCounter.builder("foreread." + name, value, DoubleSupplier::getAsDouble)
        .description(help)
        .tags(tags)
        .register(registry);
  }

  private void gauge(String name, String help, DoubleSupplier value, String... tags) {
    measured.add(value);
    Gauge.builder("foreread." + name, value, DoubleSupplier::getAsDouble)
        .description(help)
        .tags(tags)
        .register(registry);
  }

  private static String label(Enum<?> constant) {
    return constant.name().toLowerCase(Locale.ROOT);
  }
}
