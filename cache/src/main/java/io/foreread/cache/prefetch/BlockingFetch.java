package io.foreread.cache.prefetch;

import static java.util.Objects.requireNonNull;

import io.foreread.cache.file.CachedFile;
import io.foreread.cache.file.Descriptor;
import io.foreread.cache.file.DescriptorPool;
import io.foreread.cache.file.FileHandle;
import io.foreread.cache.file.FileVersion;
import io.foreread.cache.file.Volume;
import io.foreread.disks.device.Job;
import java.util.function.Consumer;
import org.jspecify.annotations.Nullable;

/**
 * Makes one request with blocking reads on a worker. That is the way into the agent's RAM, through
 * a mount whose descriptors must read in order, and into the page cache where the kernel cannot be
 * advised. Each run of the job reads one step.
 */
final class BlockingFetch implements Job {
  private final Request request;
  private final FileVersion version;
  private final Destination destination;
  private final DescriptorPool pool;
  private final Consumer<Request> done;
  private DescriptorPool.@Nullable Reader pooled;
  private Destination.@Nullable Arrival arrival;
  private long position;
  private boolean valid;
  private boolean ended;

  BlockingFetch(
      Request request, Destination destination, DescriptorPool pool, Consumer<Request> done) {
    this.request = request;
    this.version = requireNonNull(request.version);
    this.destination = destination;
    this.pool = pool;
    this.done = done;
    this.position = request.extent.from();
  }

  @Override
  public void transfer() {
    CachedFile file = version.file;
    boolean needsOwn =
        file.volume.client == Volume.Client.SEQUENTIAL_ONLY
            && request.extent.device() == file.volume.device
            && file.isReadByProgram();
    if (needsOwn && pooled == null) {
      pooled = pool.acquire(file, position, request.extent.to());
    }
    FileHandle handle = needsOwn || pooled != null ? null : file.acquireHandle(version.watched);
    Descriptor through =
        pooled != null && !pooled.isClosing()
            ? pooled.own.descriptor()
            : handle != null ? handle.descriptor : null;
    // Each step would be another request to an object store.
    long step = file.volume.isObjectStore() ? request.bytes() : destination.stepBytes();
    long to = Math.min(request.extent.to(), position + step);
    try {
      boolean wanted =
          through != null
              && (version.watched ? !version.dropped : file.freshness.mayFetch(version, through));
      arrival =
          wanted
              ? destination.read(version, request.candidate, position, to, requireNonNull(through))
              : null;
    } finally {
      // If the descriptor was closed under the read, its number may have been another file's.
      valid = handle == null || handle.release();
      position = to;
    }
  }

  @Override
  public void finish() {
    request.arrived = arrival != null && arrival.publish(valid);
    arrival = null;
    ended = !request.arrived || position == request.extent.to();
    if (pooled != null) {
      pooled.position = position;
    }
    if (ended) {
      if (pooled != null) {
        pool.release(pooled);
      }
      done.accept(request);
    }
  }

  @Override
  public boolean restarts() {
    return !ended;
  }
}
