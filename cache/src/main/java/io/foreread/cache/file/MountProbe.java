package io.foreread.cache.file;

import static java.util.Objects.requireNonNull;

import com.google.errorprone.annotations.concurrent.GuardedBy;
import io.foreread.disks.device.AwaitedJob;
import io.foreread.disks.device.Timeouts;
import java.util.HashMap;
import java.util.Map;
import java.util.concurrent.ConcurrentHashMap;

/**
 * Finds out what a mount's type leaves open: whether the kernel keeps its pages, and whether it
 * does so across an open. It does so anew in each run, since the mount may come back with other
 * options.
 */
public final class MountProbe {
  /** The first read may have to fetch the page, and any other may lose its processor. */
  private static final int TIMED_READS = 5;

  /** A read that is preempted shows nothing about sleeping, and on a busy host many are. */
  private static final int COUNTED_READS = 24;

  private final Origins origins;
  private final OwnFiles ownFiles;
  private final Listener listener;

  /** Hears of a mount that keeps no pages, before its files are served. */
  public interface Listener {
    void keepsNoPages();
  }

  /**
   * For each volume, what an open does to pages as far as timing can tell. Bounded as the volumes
   * are.
   */
  private final Map<Volume, Boolean> seemsToKeepPages = new ConcurrentHashMap<>();

  /** For each volume, the latest trial of its opens. */
  @GuardedBy("this")
  private final Map<Volume, OpenTrial> trials = new HashMap<>();

  public MountProbe(Origins origins, OwnFiles ownFiles, Listener listener) {
    this.origins = origins;
    this.ownFiles = ownFiles;
    this.listener = listener;
  }

  /**
   * Settles {@link Volume#probed} with an open file, if that can tell. Only a worker may call it.
   */
  public void probePages(CachedFile file) {
    FileHandle handle = file.volume.probed ? null : file.acquireHandle(true);
    if (handle != null) {
      long nanos = handle.descriptor.leavesTraces() ? 0 : quickestRead(file, handle.descriptor);
      if (handle.release() && nanos >= 0) {
        if (SlownessDetector.isStall(nanos, 1)) {
          listener.keepsNoPages();
          file.volume.keepsNoPages = true;
        }
        file.volume.probed = true;
      }
    }
  }

  /**
   * Reads the first byte again and again until that is quick. The result is negative if it cannot
   * be read.
   */
  private static long quickestRead(CachedFile file, Descriptor through) {
    long nanos = file.timeByteAt(through, 0);
    for (int reads = 1; reads < TIMED_READS && SlownessDetector.isStall(nanos, 1); reads++) {
      nanos = file.timeByteAt(through, 0);
    }
    return nanos;
  }

  /**
   * Whether pages that are fetched through an early open will outlast the program's own open. Only
   * speed depends on the answer, so timing is good enough. Only a worker may call it.
   */
  public boolean seemsToKeepPagesAtOpen(CachedFile file, Descriptor through) {
    Boolean known = seemsToKeepPages.get(file.volume);
    if (known != null
        || !origins.mountOf(requireNonNull(file.path())).isFuse()
        || quickestRead(file, through) < 0) {
      return known == null || known;
    }
    boolean kept = false;
    for (int trial = 0; trial < TIMED_READS && !kept; trial++) {
      OwnFiles.Own own = ownFiles.openAgain(file);
      if (own == null) {
        return true;
      }
      kept = !SlownessDetector.isStall(file.timeByteAt(through, 0), 1);
      ownFiles.close(own);
    }
    seemsToKeepPages.put(file.volume, kept);
    return kept;
  }

  /**
   * Tries whether opens keep a file's pages, if the worth of its attributes depends on that.
   * Whoever is about to read waits for those few round trips, or the origin would supply what the
   * cache directories hold.
   */
  public void probeOpens(CachedFile file) {
    AttributeTrust trust = file.volume.trust;
    if (trust == null
        || trust.level() != AttributeTrust.Level.IF_OPENS_KEEP_PAGES
        || file.isImmutable()
        || !file.mayBeOpenedAgain()) {
      return;
    }
    OpenTrial trial;
    synchronized (this) {
      trial = trials.get(file.volume);
      if (trial == null || trial.toldNothing || !trial.mountId.equals(trust.mountId())) {
        trial = new OpenTrial(file, trust.mountId());
        if (!file.volume.timedCalls.start(trial)) {
          return;
        }
        trials.put(file.volume, trial);
      }
    }
    file.volume.timedCalls.join(trial, Timeouts.CALL);
  }

  /**
   * Bytes depend on its answer, so it is not timed: a read that finds its page does not sleep, and
   * one that asks a FUSE daemon does.
   */
  private final class OpenTrial extends AwaitedJob {
    private final CachedFile file;
    private final String mountId;
    volatile boolean toldNothing;

    OpenTrial(CachedFile file, String mountId) {
      this.file = file;
      this.mountId = mountId;
    }

    @Override
    public void transfer() {
      // Another thread makes the calls on the agent's own descriptors, so the reads go through the
      // program's.
      FileHandle reader = file.acquireHandle(false);
      try {
        toldNothing = reader == null || !measure(reader);
      } finally {
        if (reader != null) {
          reader.release();
        }
      }
    }

    /**
     * One quiet read could have found a page that another thread has just fetched again, so it
     * takes two in a row.
     */
    private boolean measure(FileHandle reader) {
      Origins.Switches atFirst = origins.switches();
      for (int quiet = 0, slept = 0, reads = 0;
          slept < TIMED_READS - 1 && reads < COUNTED_READS;
          reads++) {
        OwnFiles.Own own = reader.isClosing() ? null : ownFiles.openAgain(file);
        if (own == null) {
          return false;
        }
        Origins.Switches before = origins.switches();
        boolean read = file.timeByteAt(reader.descriptor, file.sizeAtOpen() / 2) >= 0;
        Origins.Switches inRead = origins.switches().since(before);
        ownFiles.close(own);
        // The open has slept, so counts that it has not raised are not being kept.
        boolean counted =
            before.since(atFirst).any() && (inRead.sleeps() | inRead.preemptions()) >= 0;
        // A daemon may take the processor and answer before the thread has gone to sleep.
        quiet = read && counted && !inRead.any() ? quiet + 1 : 0;
        slept += !counted || inRead.sleeps() > 0 ? 1 : 0;
        if (quiet == 2) {
          file.volume.keptPagesOn = mountId;
        }
        if (!read || quiet == 2) {
          return read;
        }
      }
      return true;
    }
  }
}
