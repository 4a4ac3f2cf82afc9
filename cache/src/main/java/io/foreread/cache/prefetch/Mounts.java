package io.foreread.cache.prefetch;

import static java.util.Objects.requireNonNull;

import io.foreread.cache.file.CachedFile;
import io.foreread.cache.file.DescriptorPool;
import io.foreread.cache.file.FileAttributes;
import io.foreread.cache.file.FileTable;
import io.foreread.cache.file.FileVersion;
import io.foreread.cache.file.Mount;
import io.foreread.cache.file.MountProbe;
import io.foreread.cache.file.Origins;
import io.foreread.cache.file.Volume;
import io.foreread.disks.device.DeviceModel;
import io.foreread.predictor.table.StoredMeasurements;
import java.util.HashSet;
import java.util.Set;
import java.util.concurrent.ConcurrentHashMap;
import org.jspecify.annotations.Nullable;

/**
 * Readies the mounts whose files have proved slow, and remembers what has been measured of them.
 * Only the planning thread calls it.
 */
public final class Mounts {
  /** SMB's size of request, which is the largest that any kernel client makes. */
  private static final int MOST_READ_AHEAD = 4 << 20;

  /** Look-ups and opens take different numbers of round trips, so their depth is not measured. */
  private static final int METADATA_DEPTH = 24;

  private final Origins origins;
  private final FileTable files;
  private final MountProbe probe;
  private final StoredMeasurements measurements;

  /** Bounded as the volumes are. */
  private final Set<Volume> probing = ConcurrentHashMap.newKeySet();

  private final Set<Volume> ignoringAdvice = new HashSet<>();

  public Mounts(FileTable files, MountProbe probe, StoredMeasurements measurements) {
    this.origins = files.origins;
    this.files = files;
    this.probe = probe;
    this.measurements = measurements;
  }

  /**
   * Readies an open file's mount, and returns the version that its prefetches go to. Null while a
   * served file has none.
   */
  public @Nullable FileVersion prepare(CachedFile file, boolean needsPageCache) {
    Volume volume = file.volume;
    if (volume.name.isEmpty() && file.isEngaged()) {
      describe(volume, requireNonNull(file.path()), file.attributesAtOpen());
      if (file.isWatched()) {
        origins.linkSystemCalls();
      }
    }
    if (!volume.probed
        && file.isEngaged()
        && probing.add(volume)
        && !files.executor.start(() -> probe(file))) {
      probing.remove(volume);
    }
    return needsPageCache || file.isWatched() || file.kernelRoute != null
        ? file.pages()
        : file.freshness.latest();
  }

  private void probe(CachedFile file) {
    probe.probePages(file);
    probing.remove(file.volume);
  }

  private void describe(Volume volume, String path, FileAttributes attributes) {
    files.noteTrust(volume, path, attributes);
    int window =
        Math.min(MOST_READ_AHEAD, Integer.highestOneBit(origins.readAheadOf(path, attributes)));
    volume.readAheadBytes = Math.max(DeviceModel.USUAL_REQUEST_BYTES, window);
    Mount mount = origins.mountOf(path);
    volume.client = mount.client();
    if (!volume.isObjectStore()) {
      volume.device.requestBytes =
          volume.isStreaming() ? DescriptorPool.REQUEST_BYTES : volume.readAheadBytes;
      volume.device.fixDepth(volume.isStreaming() ? DescriptorPool.PER_FILE : 0);
    }
    if (!mount.mayKeepNoPages()) {
      volume.probed = true;
    }
    if (volume.isStreaming() || mount.ignoresAdvice()) {
      ignoringAdvice.add(volume);
    }
    volume.name = mount.point();
    volume.device.assume(
        measurements.number(StoredMeasurements.Topic.DEPTH, volume.name),
        measurements.number(StoredMeasurements.Topic.BANDWIDTH, volume.name));
  }

  /** Stores what has been measured, which spares the next run a trial. */
  public void remember() {
    for (Volume volume : files.volumes()) {
      // A link that is nearly as fast as any may only have been short of a processor.
      int nanos = (int) volume.device.nanosPerByte();
      if (!volume.name.isEmpty()) {
        int depth = Integer.highestOneBit((int) volume.device.depth()) & -2;
        measurements.put(StoredMeasurements.Topic.BANDWIDTH, volume.name, nanos < 3 ? 0 : nanos);
        measurements.put(StoredMeasurements.Topic.DEPTH, volume.name, depth);
      }
    }
  }

  static DeviceModel metadataOf(Volume volume) {
    volume.metadata.fixDepth(METADATA_DEPTH);
    return volume.metadata;
  }

  /**
   * Whether the kernel can be advised to read a mount's pages. The first call has the system calls
   * linked, and none waits for that.
   */
  boolean takesAdvice(Volume volume) {
    return origins.linkSystemCalls()
        && !origins.lacksSystemCalls()
        && !ignoringAdvice.contains(volume);
  }
}
