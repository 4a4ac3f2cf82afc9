package io.foreread.cache;

import static java.util.Objects.requireNonNull;

import com.google.errorprone.annotations.concurrent.GuardedBy;
import io.foreread.cache.file.AccessPolicy;
import io.foreread.cache.file.CachedFile;
import io.foreread.cache.file.Origins;
import io.foreread.cache.file.OwnFiles;
import io.foreread.cache.file.Patience;
import io.foreread.cache.file.StampTrust;
import io.foreread.cache.file.Volume;
import io.foreread.cache.kernel.OpenProbe;
import io.foreread.cache.kernel.PageProbe;
import io.foreread.disks.queue.Scheduler;
import java.nio.ByteBuffer;
import java.util.HashMap;
import java.util.Map;
import java.util.function.Consumer;

/**
 * Finds out what the {@link AccessPolicy} needs to know of a mount, where its type leaves that
 * open. It does so anew in each run, since the mount may have come back with other options.
 */
final class ReadModeChooser implements Consumer<Volume> {
  private final Origins origins;
  private final OwnFiles ownFiles;
  private final Scheduler scheduler;
  private final ByteBuffer sink;
  private final Runnable beginServing;

  /** For each volume, the latest trial of its opens. Bounded as the volumes are. */
  @GuardedBy("tried")
  private final Map<Volume, Opens> tried = new HashMap<>();

  /** {@code beginServing} makes serving possible. It may take a while, so it is run on a worker. */
  ReadModeChooser(
      Origins origins,
      OwnFiles ownFiles,
      Scheduler scheduler,
      ByteBuffer sink,
      Runnable beginServing) {
    this.origins = origins;
    this.ownFiles = ownFiles;
    this.scheduler = scheduler;
    this.sink = sink;
    this.beginServing = beginServing;
  }

  /**
   * Tries whether opens keep a file's pages, if the worth of its stamps depends on that. It takes a
   * few round trips. Whoever is about to read or fetch waits for them, or the origin would supply
   * what the cache directories hold.
   */
  void probeOpens(CachedFile file) {
    StampTrust trust = file.volume.trust;
    if (trust == null
        || trust.level() != StampTrust.Level.IF_OPENS_KEEP_PAGES
        || file.isImmutable()
        || !file.mayBeOpenedAgain()) {
      return;
    }
    Opens opens;
    synchronized (tried) {
      opens = tried.get(file.volume);
      if (opens == null || opens.toldNothing || !opens.mountId.equals(trust.mountId())) {
        opens = new Opens(file, trust.mountId());
        if (!file.volume.patience.start(opens)) {
          return;
        }
        tried.put(file.volume, opens);
      }
    }
    file.volume.patience.join(opens);
  }

  private final class Opens extends Patience.Errand {
    private final CachedFile file;
    private final String mountId;
    volatile boolean toldNothing;

    Opens(CachedFile file, String mountId) {
      this.file = file;
      this.mountId = mountId;
    }

    @Override
    protected boolean makesManyCalls() {
      return true;
    }

    @Override
    public void transfer() {

      OpenProbe.Result result = OpenProbe.measure(file, ownFiles, origins, sink);
      if (result == OpenProbe.Result.KEPT) {
        file.volume.keptPagesOn = mountId;
      }
      toldNothing = result == OpenProbe.Result.UNKNOWN;
    }
  }

  /**
   * Tries whether the mount keeps any pages, once in a run, at a place that the program is reading.
   */
  void probePages(CachedFile file, long position) {
    if (!file.volume.probed) {
      file.volume.probed = true;
      if (origins.mayKeepNoPages(requireNonNull(file.path()))) {
        file.volume.device.demand(new PageProbe(file, position, scheduler, sink, this));
      }
    }
  }

  /** Takes in a mount that keeps no pages. */
  @Override
  public synchronized void accept(Volume volume) {
    beginServing.run();
    volume.keepsNoPages = true;
  }
}
