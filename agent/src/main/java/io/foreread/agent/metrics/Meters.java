package io.foreread.agent.metrics;

import io.foreread.agent.jdk.KillSwitch;
import io.foreread.agent.status.OptionProblems;
import io.foreread.agent.status.WarmUpStatus;
import io.foreread.cache.ReadCache;
import io.foreread.cache.base.Bypass;
import io.foreread.cache.base.CacheSettings;
import io.foreread.cache.base.Cause;
import io.foreread.cache.base.Counters;
import io.foreread.cache.base.Effect;
import io.foreread.cache.base.Invalidation;
import io.foreread.cache.base.NameUse;
import io.foreread.cache.base.RestoreProgress;
import io.foreread.cache.base.Route;
import io.foreread.cache.base.Served;
import io.foreread.cache.base.StallHistogram;
import io.foreread.cache.base.Tally;
import io.foreread.cache.base.Traffic;
import io.foreread.copies.Copies;
import io.foreread.copies.folder.CopyFolder;
import io.foreread.disks.store.Directory;
import io.micrometer.common.util.internal.logging.InternalLoggerFactory;
import io.micrometer.prometheusmetrics.PrometheusConfig;
import io.micrometer.prometheusmetrics.PrometheusMeterRegistry;
import io.prometheus.metrics.model.registry.Collector;
import io.prometheus.metrics.model.snapshots.ClassicHistogramBuckets;
import io.prometheus.metrics.model.snapshots.HistogramSnapshot;
import io.prometheus.metrics.model.snapshots.HistogramSnapshot.HistogramDataPointSnapshot;
import java.nio.file.Path;
import java.util.EnumSet;
import java.util.HashSet;
import java.util.List;
import java.util.Set;
import java.util.concurrent.atomic.AtomicLong;
import java.util.function.BiFunction;
import java.util.function.DoubleSupplier;
import java.util.stream.Stream;
import org.jspecify.annotations.Nullable;

/**
 * The metrics. They read the cache's own counters when scraped, so no read ever calls Micrometer.
 */
final class Meters {
  private static final Served[] TIERS = {Served.PAGE_CACHE, Served.RAM, Served.DIRECTORY};

  private final PrometheusMeterRegistry registry;
  private final ReadCache cache;

  /** A counter may not fall, though the estimate behind it does while reads are late. */
  private final AtomicLong mostSaved = new AtomicLong();

  private final Set<String> mounts = new HashSet<>();

  Meters(ReadCache cache, @Nullable Copies copies, OptionProblems problems) {
    // Left to itself Micrometer starts java.util.logging, before the program has chosen its
    // manager.
    InternalLoggerFactory.setDefaultFactory(new SilentLoggers());
    this.registry = new PrometheusMeterRegistry(PrometheusConfig.DEFAULT);
    this.cache = cache;
    gauge("build.info", "The agent's and the JDK's versions")
        .with("version", Resources.version())
        .with("commit", Resources.commit())
        .with("java", System.getProperty("java.version"))
        .of(() -> 1);
    gauge("active", "1 while the agent works, 0 once it has stood down")
        .of(() -> KillSwitch.cause() == null ? 1 : 0);
    MeterFamily options =
        gauge("option.problems", "Mistakes in the options, and includes that have matched nothing");
    options.with("kind", "rejected").of(problems.mistakes()::size);
    options.with("kind", "unmatched_include").of(() -> problems.scope().unmatchedIncludes().size());
    mount("other", cache.counters);
    reads(cache.counters);
    prefetches(cache.counters);
    restore(cache.progress);
    storage(new StorageBytes(cache));
    memory();
    cache.store.directories().forEach(this::directory);
    if (copies != null) {
      copies(copies);
    }
    registry.getPrometheusRegistry().register((Collector) this::stalls);
  }

  /** All metrics, in Prometheus's text format. */
  synchronized String scrape() {
    cache.counters.mounts.forEach(this::mount);
    return registry.scrape();
  }

  private void reads(Counters counters) {
    counter("hits", "Hits by tier").by("tier", TIERS, counters.reads::get);
    counter("hit.bytes", "Bytes of hits by tier").by("tier", TIERS, counters.readBytes::get);
    counter("bypassed.reads", "Reads left to the operating system, by reason")
        .by("reason", Bypass.values(), counters.bypasses::get);

    Route[] ofBytes = {Route.READ, Route.TRANSFER, Route.MAPPING, Route.NATIVE};
    counter("route.prefetched.bytes", "Bytes that were prefetched or stored, and then read")
        .by("route", ofBytes, counters.fetchedForBytes::get);
    counter("invalidations", "Times that cached bytes were dropped, by cause")
        .by("cause", Invalidation.values(), counters.invalidations::get);
    counter("mapped.bytes", "Bytes that the program mapped").of(counters.mappedBytes::sum);
    counter("stall.saved.seconds", "Estimate of the stall that prefetches and directories spared")
        .of(() -> mostSaved.accumulateAndGet(counters.savedNanos(), Math::max) / 1e9);
    gauge("net.saved.seconds", "The same less the agent's own time; negative for a loss")
        .of(() -> counters.netSavedNanos() / 1e9);
  }

  /** Registers the meters that have the label {@code mount}, unless that has been done. */
  private void mount(String name, Traffic traffic) {
    if (!mounts.add(name)) {
      return;
    }
    BiFunction<String, String, MeterFamily> family =
        (meter, help) -> counter(meter, help).with("mount", name);
    DoubleSupplier bypassed =
        () -> (double) Stream.of(Bypass.values()).mapToLong(traffic.bypasses::own).sum();
    String help = "Reads by outcome: hit, late (waited for a prefetch), miss or bypass";
    outcomes(family.apply("reads", help), traffic.reads, bypassed);
    MeterFamily readBytes = family.apply("read.bytes", "Bytes that the program read, by outcome");
    outcomes(readBytes, traffic.readBytes, traffic.bypassedBytes::sum);
    family
        .apply("route.stall.seconds", "How long the program waited, by the way in which it read")
        .by("route", Route.values(), route -> traffic.stallNanos.own(route) / 1e9);
    MeterFamily originBytes = family.apply("origin.bytes", "Bytes read from the origin, by cause");
    originBytes.by("cause", Cause.values(), traffic.originBytes::own);
    originBytes.with("cause", "bypass").of(traffic.bypassedBytes::sum);
    family
        .apply("origin.requests", "Requests made of the origin, by cause")
        .by("cause", Cause.values(), traffic.originRequests::own);
    family
        .apply("baseline.bytes", "What the program would have taken without the agent")
        .of(traffic::baselineBytes);
    family.apply("baseline.requests", "The same in requests").of(traffic::baselineRequests);
    family
        .apply("object.requests", "Requests to object stores that the agent added or spared")
        .by("effect", Effect.values(), traffic.objectRequests::own);
    family
        .apply("object.bytes", "The same in bytes")
        .by("effect", Effect.values(), traffic.objectBytes::own);
  }

  private static void outcomes(MeterFamily family, Tally<Served> tally, DoubleSupplier bypassed) {
    family.with("outcome", "hit").of(() -> (double) Stream.of(TIERS).mapToLong(tally::own).sum());
    family.by("outcome", new Served[] {Served.LATE, Served.MISS}, tally::own);
    family.with("outcome", "bypass").of(bypassed);
  }

  private void prefetches(Counters counters) {
    Cause[] sources = EnumSet.complementOf(EnumSet.of(Cause.DEMAND)).toArray(new Cause[0]);
    counter("prefetch.issued.blocks", "Blocks that were prefetched, by source")
        .by("source", sources, counters.fetched::get);
    counter("prefetch.used.blocks", "Prefetched blocks that were read")
        .by("source", sources, counters.used::get);
    counter("prefetch.wasted.blocks", "Prefetched blocks that were evicted unread")
        .by("source", sources, counters.wasted::get);
    counter("names.issued", "Names that were looked up, listed or opened ahead")
        .by("use", NameUse.values(), counters.namesFetched::get);
    counter("names.used", "Those to which the program then did the same")
        .by("use", NameUse.values(), counters.namesUsed::get);
    counter("handed.descriptors", "Opens that got a descriptor which had been opened ahead")
        .of(counters.handedOver::sum);
    gauge("hints.pending", "Hints that have not been read yet").of(cache::pendingHints);
    counter("hints.refused", "Hints dropped because too many were pending")
        .of(counters.refusedHints::sum);
  }

  private void restore(RestoreProgress progress) {
    gauge("ready", "1 once the warm-up has ended or timed out")
        .of(() -> WarmUpStatus.of(progress).ready() ? 1 : 0);
    gauge("restore.done.bytes", "What the warm-up has fetched").of(progress::doneBytes);
    gauge("restore.left.bytes", "What the warm-up has yet to fetch").of(progress::leftBytes);
  }

  private void storage(StorageBytes bytes) {
    MeterFamily family =
        counter("storage.read.bytes", "Bytes from storage, as Linux counts them or as estimated");
    family.with("source", "kernel").of(bytes::counted);
    family.with("source", "estimate").of(bytes::estimated);
  }

  private void memory() {
    CacheSettings settings = cache.settings;
    gauge("page.cache.unread.bytes", "Prefetched pages that the program has not read")
        .of(cache::unreadPageBytes);
    gauge("page.cache.limit.bytes", "The bound on those").of(settings.memory()::pageCacheBytes);
    gauge("ram.used.bytes", "RAM that holds blocks").of(cache::ramBytes);
    gauge("ram.limit.bytes", "The most RAM that blocks may take")
        .of(() -> (double) settings.memory().frames() * settings.blockSize());
    gauge("table.used.bytes", "Memory of the table's rows").of(cache.table::bytes);
    gauge("table.limit.bytes", "The bound on that memory").of(settings.tableMemory()::rowBytes);
    gauge("table.rows", "Blocks whose successors the table knows").of(cache.table::size);
    gauge("table.files", "Files that the table knows").of(cache.table::files);
  }

  private void copies(Copies copies) {
    counter("copy.written.bytes", "Bytes written to whole copies").of(copies.writtenBytes::sum);
    Route[] routes = {Route.READ, Route.TRANSFER, Route.MAPPING};
    counter("copy.served.bytes", "Bytes that the program took from whole copies")
        .by("route", routes, copies.servedBytes::get);
    for (CopyFolder folder : copies.folders()) {
      Path path = folder.directory;
      gauge(path, "copies", "Whole copies that can be used").of(folder::wholeCopies);
      gauge(path, "copy.bytes", "What its copies take, unfinished ones included").of(folder::bytes);
      counter(path, "rejected.copies", "Its copies that failed a check").of(folder.rejected::get);
    }
  }

  private void directory(Directory directory) {
    Path path = directory.path();
    double blockSize = cache.settings.blockSize();
    gauge(path, "used.bytes", "Bytes of its blocks").of(() -> directory.blocks() * blockSize);
    gauge(path, "limit.bytes", "The bound on those").of(() -> directory.capacity() * blockSize);
    gauge(path, "index.bytes", "Memory of its index").of(directory::indexBytes);
    gauge(path, "latency.seconds", "Moving mean of its read latency")
        .of(() -> directory.device().meanLatency() / 1e9);
    gauge(path, "queued.requests", "Its reads and writes in flight").of(directory::queued);
    gauge(path, "healthy", "0 while it is set aside").of(() -> directory.isHealthy() ? 1 : 0);
    counter(path, "faults", "Times that it was set aside").of(directory.faults::get);
    counter(path, "rejected.blocks", "Its blocks that failed a check").of(directory.rejected::get);
    counter(path, "written.bytes", "Bytes of the blocks written to it")
        .of(() -> directory.written.get() * blockSize);
  }

  /**
   * Micrometer has no histogram that reads its buckets from elsewhere, so its registry's is used.
   */
  private HistogramSnapshot stalls() {
    StallHistogram stall = cache.counters.stall;
    var buckets = ClassicHistogramBuckets.builder();
    for (int bucket = 0; bucket < stall.buckets(); bucket++) {
      buckets.bucket(stall.boundSeconds(bucket), stall.count(bucket));
    }
    var point = HistogramDataPointSnapshot.builder().classicHistogramBuckets(buckets.build());
    return HistogramSnapshot.builder()
        .name("foreread_stall_seconds")
        .help("How long reads waited for storage; reads that did not wait are left out")
        .dataPoint(point.sum(stall.totalSeconds()).build())
        .build();
  }

  private MeterFamily counter(String name, String help) {
    return new MeterFamily(registry, "foreread." + name, help, true, List.of());
  }

  private MeterFamily counter(Path directory, String name, String help) {
    return counter("directory." + name, help).with("directory", directory);
  }

  private MeterFamily gauge(String name, String help) {
    return new MeterFamily(registry, "foreread." + name, help, false, List.of());
  }

  private MeterFamily gauge(Path directory, String name, String help) {
    return gauge("directory." + name, help).with("directory", directory);
  }
}
