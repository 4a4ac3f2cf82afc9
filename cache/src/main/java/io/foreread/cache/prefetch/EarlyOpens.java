package io.foreread.cache.prefetch;

import static java.util.Objects.requireNonNull;

import io.foreread.cache.base.Cause;
import io.foreread.cache.file.CachedFile;
import io.foreread.cache.file.FileHandle;
import io.foreread.cache.file.FileTable;
import io.foreread.cache.file.MountProbe;
import io.foreread.cache.file.OwnFiles;
import io.foreread.disks.device.Job;
import java.util.ArrayList;
import java.util.HashMap;
import java.util.Iterator;
import java.util.List;
import java.util.Map;
import java.util.function.Consumer;
import org.jspecify.annotations.Nullable;

/**
 * The files that the agent has opened before the program, for as long as any source has a use for
 * them.
 */
public final class EarlyOpens {
  /** Each mount's budget bounds its opens in flight. This bounds the descriptors of all. */
  private static final int MAX_OPEN = 128;

  /** One such file. The planning thread owns it, except while a worker opens or closes it. */
  final class Open implements Job {
    /** The sources that wait for it, and the candidates of those that have gone on. */
    final List<PrefetchSource> sources = new ArrayList<>();

    final CandidateList candidates = new CandidateList();
    @Nullable Refusal refusal;
    boolean opened;

    private final Request request;
    private final Consumer<Request> done;
    private OwnFiles.@Nullable BackgroundOpen background;
    private volatile boolean hurried;
    private volatile boolean finished;

    private Open(Request request, Consumer<Request> done) {
      this.request = request;
      this.done = done;
      sources.add(candidates);
    }

    @Override
    public void transfer() {
      if (opened) {
        FileHandle handle = requireNonNull(background).handle();
        // A read outdates the client's attributes. Asking now saves the program that round trip.
        handle.descriptor.hasAttributes(handle.file.attributesAtOpen());
        ownFiles.end(background);
      } else {
        refusal = open();
      }
    }

    private @Nullable Refusal open() {
      String path = request.candidate.path;
      Cause cause = request.candidate.cause;
      boolean lasting = request.source.waits();
      background =
          cause.isNamed() || paths.mayLookUp(path)
              ? ownFiles.openInBackground(request.volume, path, cause, this::hurry, !lasting)
              : null;
      if (background == null) {
        CachedFile file = files.find(path);
        return file != null && file.isOpenForReading()
            ? null
            : lasting && paths.isMissing(path) ? Refusal.MISSING : Refusal.CANNOT_OPEN;
      }
      FileHandle handle = background.handle();
      probe.probePages(handle.file);
      if (handle.file.isWatched()) {
        handle.file.pages();
      } else {
        handle.file.freshness.current(handle.descriptor);
      }
      // The descriptor of a short open is handed to the program, which then makes no open of its
      // own.
      boolean matters = lasting && handle.file.isWatched() && !handle.file.volume.keepsNoPages;
      boolean drops = matters && !probe.seemsToKeepPagesAtOpen(handle.file, handle.descriptor);
      return drops ? Refusal.OPENS_DROP_PAGES : null;
    }

    /** The program waits for it to be closed. */
    private void hurry() {
      hurried = true;
      wake.run();
    }

    @Override
    public void finish() {
      if (!opened) {
        request.arrived = background != null;
        done.accept(request);
        finished = true;
      }
    }

    @Override
    public boolean isDeviceWork() {
      return !opened;
    }

    /** Tells whether a worker has taken the close. */
    private boolean close() {
      return background == null || files.executor.start(this);
    }

    private boolean isNeeded() {
      boolean needed = background != null && background.handle().file.requests > 0;
      for (PrefetchSource source : sources) {
        needed |= source.queued || (source.waits() && source.inFlight > 0);
      }
      return needed && !hurried;
    }
  }

  private final FileTable files;
  private final OwnFiles ownFiles;
  private final MountProbe probe;
  private final Paths paths;
  private final Runnable wake;
  private final Map<String, Open> byPath = new HashMap<>();

  /**
   * What can be found out about a path before the program has used it. Both methods may wait for
   * its mount.
   */
  public interface Paths {
    boolean mayLookUp(String path);

    /** Whether a file that could not be opened is gone. */
    boolean isMissing(String path);
  }

  /** {@code wake} wakes the planning thread. */
  public EarlyOpens(
      FileTable files, OwnFiles ownFiles, MountProbe probe, Paths paths, Runnable wake) {
    this.files = files;
    this.ownFiles = ownFiles;
    this.probe = probe;
    this.paths = paths;
    this.wake = wake;
  }

  @Nullable Open find(String path) {
    return byPath.get(path);
  }

  /** Starts to open a request's file. Null if too many are open, or there is no worker. */
  @Nullable Open start(Request request, Consumer<Request> done) {
    var open = new Open(request, done);
    if (byPath.size() == MAX_OPEN || !files.executor.start(open)) {
      return null;
    }
    byPath.put(request.candidate.path, open);
    return open;
  }

  /** Has the files closed that are no longer needed, or all of them. Tells whether none is left. */
  public boolean close(boolean all) {
    // A lambda could not be linked once a security manager has refused the agent.
    for (Iterator<Open> each = byPath.values().iterator(); each.hasNext(); ) {
      Open open = each.next();
      open.opened |= all && open.finished;
      if (open.opened && (all || !open.isNeeded()) && open.close()) {
        each.remove();
      }
    }
    return byPath.isEmpty();
  }
}
