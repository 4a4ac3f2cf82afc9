package io.foreread.copies;

import io.foreread.cache.ReadCache;
import io.foreread.cache.base.Cause;
import io.foreread.cache.base.Counter;
import io.foreread.cache.file.CachedFile;
import io.foreread.cache.file.FileAttributes;
import io.foreread.cache.file.FileHandle;
import io.foreread.cache.file.OwnFiles;
import io.foreread.cache.file.RacyTimestampRule;
import io.foreread.cache.prefetch.Price;
import io.foreread.cache.source.RangeFetch;
import io.foreread.copies.folder.CopyDraft;
import io.foreread.copies.folder.CopyFolder;
import io.foreread.copies.folder.CopyRecord;
import io.foreread.copies.folder.FolderKeeper;
import io.foreread.disks.device.JobExecutor;
import io.foreread.disks.device.Signal;
import io.foreread.disks.device.SingleJob;
import io.foreread.disks.device.Timeouts;
import java.io.IOException;
import java.nio.ByteBuffer;
import java.util.ArrayDeque;
import java.util.function.BooleanSupplier;

/**
 * Makes the copy of one file, in as many attempts as that takes. An attempt reads the original in
 * order through a descriptor of its own, behind a {@link RangeFetch} that brings it into the page
 * cache. It runs on a worker.
 */
final class CopyJob extends SingleJob {
  /** Two fetches of this size are under way. That keeps a gigabyte a second flowing. */
  private static final int WINDOW = 8 * CopyRecord.PIECE;

  /**
   * The share of the time in use that counts as waiting, since a sampler sees only some of that.
   */
  private static final double USE_SHARE = 0.1;

  final Original original;

  /** Whether {@code warm} has named the file, which is then copied at any price. */
  final boolean named;

  /** The file as the cache knows it now. */
  volatile CachedFile file;

  /** The attempts in a row that have copied nothing. */
  volatile int failures;

  private final ReadCache cache;
  private final JobExecutor executor;
  private final CopyStore store;
  private final Counter writtenBytes;
  private final RacyTimestampRule timestamps = new RacyTimestampRule();
  private volatile long retryAt;
  private volatile boolean calledOff;
  private long inUseNanos;

  CopyJob(
      Original original,
      CachedFile file,
      boolean named,
      ReadCache cache,
      CopyStore store,
      Counter writtenBytes) {
    super(cache.executor);
    this.original = original;
    this.file = file;
    this.named = named;
    this.cache = cache;
    this.executor = cache.executor;
    this.store = store;
    this.writtenBytes = writtenBytes;
    this.retryAt = executor.nanoTime();
  }

  /**
   * Takes in the time since the last call, and returns the waiting for the file divided by the
   * price of filling the rest. The copy is worth making from 1 up.
   */
  double worth(long elapsedNanos, long doneBytes) {
    long now = executor.nanoTime();
    inUseNanos += file.freshness.hasUsers() ? elapsedNanos : 0;
    if (!timestamps.isSettled(original.attributes(), true, now, executor.wallNanos(), now)
        || now - retryAt < 0) {
      return 0;
    } else if (named || doneBytes > 0) {
      return Double.MAX_VALUE;
    }
    double waited =
        (double) (file.waiting.nanos() + Math.max(0, file.savedNanos))
            + USE_SHARE * (double) inUseNanos;
    boolean slow = original.remote() || !file.volume.name.isEmpty();
    return slow
        ? waited / Price.ofFilling(original.attributes().size(), file.volume.device, true)
        : 0;
  }

  @Override
  protected boolean isDue() {
    return executor.nanoTime() - retryAt >= 0;
  }

  @Override
  public boolean isDeviceWork() {
    return true;
  }

  /** Has the attempt end after the present piece. */
  void callOff() {
    calledOff = true;
  }

  @Override
  public void transfer() {
    calledOff = false;
    failures = Math.min(10, failures + 1);
    FolderKeeper keeper = store.placeFor(original.name());
    if (keeper != null) {
      keeper.attempt(() -> copyTo(keeper.folder));
    }
    retryAt = executor.nanoTime() + (Timeouts.TICK << failures);
  }

  private void copyTo(CopyFolder folder) throws IOException {
    String mountPoint = cache.origins.mountOf(original.path()).point();
    var planned =
        new CopyRecord(
            original.path(), mountPoint, original.attributes().size(), 0, 0, executor.wallNanos());
    // The program may wait for the original to be closed, so it is open only between these two
    // calls on the cache's disk.
    CopyDraft draft = folder.draft(original.name(), planned);
    OwnFiles.BackgroundOpen background =
        draft == null ? null : cache.ownFiles.openBeside(file, original.path(), this::callOff);
    try {
      if (draft != null && background != null) {
        fill(background.handle(), draft, folder);
      }
    } finally {
      if (background != null) {
        cache.ownFiles.end(background);
      }
      if (draft != null) {
        folder.finish(draft);
      }
    }
  }

  private void fill(FileHandle source, CopyDraft draft, CopyFolder folder) throws IOException {
    int rewrites = source.file.rewrites();
    FileAttributes attributes = source.file.attributesAtOpen();
    Original opened =
        Original.of(
            original.path(), attributes, source.file.backing(attributes, source.descriptor));
    boolean unchanged = opened != null && opened.name().equals(original.name());
    ByteBuffer piece = ByteBuffer.allocate(CopyRecord.PIECE);
    var fetches = new ArrayDeque<Signal>();
    for (long begun = draft.written(), at;
        unchanged && (at = draft.written()) < attributes.size(); ) {
      if ((at - begun) % WINDOW == 0 && !source.file.volume.isStreaming()) {
        while (fetches.size() < 2) {
          long from = at + (long) fetches.size() * WINDOW;
          fetches.add(
              cache.fetch(
                  new RangeFetch(original.path(), Cause.COPY, true).add(from, from + WINDOW)));
        }
        Signal due = fetches.remove();
        awaitUnlessCalledOff(() -> executor.await(due, Timeouts.POLL));
      }
      awaitUnlessCalledOff(
          () -> folder.isWithinBound() || executor.await(new Signal(), Timeouts.POLL));
      piece.clear().limit((int) Math.min(CopyRecord.PIECE, attributes.size() - at));
      if (calledOff || !read(source, piece, at)) {
        return;
      }
      // Each piece is checked, since a later attempt may go on from any of them.
      unchanged =
          source.file.isUnwrittenSince(rewrites)
              && source.descriptor.hasAttributes(attributes)
              && !draft.copy.isDropped();
      if (unchanged) {
        writtenBytes.add(piece.position());
        draft.append(piece.flip());
        failures = 0;
      }
    }
    if (!unchanged) {
      draft.copy.drop("");
    }
  }

  private void awaitUnlessCalledOff(BooleanSupplier check) {
    for (long began = executor.nanoTime(); !calledOff && !check.getAsBoolean(); ) {
      calledOff = calledOff || executor.nanoTime() - began > 2 * Timeouts.NO_PROGRESS;
    }
  }

  /**
   * What the page cache does not hold is read here, within the operator's caps, unless the agent is
   * stopping.
   */
  private boolean read(FileHandle source, ByteBuffer piece, long position) {
    if (!cache.believesCached(source.file, position, position + piece.remaining())) {
      if (cache.isStopped()) {
        return false;
      }
      source.file.volume.throttle.take(piece.remaining());
      file.volume.traffic.originBytes.add(Cause.COPY, piece.remaining());
    }
    try {
      return source.file.read(source.descriptor, piece, position);
    } catch (IOException programWillMeetIt) {
      return false;
    }
  }
}
