package io.foreread.cache.plan;

import static java.util.Objects.requireNonNull;

import io.foreread.cache.base.Shortfall;
import io.foreread.cache.file.CachedFile;
import io.foreread.cache.file.FileVersion;
import io.foreread.cache.file.Lender;
import io.foreread.cache.file.Names;
import io.foreread.cache.file.OwnFiles;
import io.foreread.cache.file.SlownessDetector;
import io.foreread.cache.file.Volume;
import io.foreread.disks.queue.Job;
import java.io.IOException;
import java.util.ArrayList;
import java.util.concurrent.atomic.AtomicInteger;
import java.util.function.Predicate;
import org.jspecify.annotations.Nullable;

/**
 * Works on one {@link Wish}: opens its file if the program has not, offers its pages, and closes
 * it.
 */
final class WishJob implements Job, WishedPages.Owner {

  /** The mount's side of the work. */
  interface Mount {
    boolean hasCredit();

    void requested(double nanos);

    /** Whether pages outlast an open there; null until that has been tried. */
    @Nullable Boolean opensKeepPages();

    void opensKeepPages(boolean keep);

    /** {@code isFinal} says that another attempt would be of no use. */
    void ended(WishJob job, boolean isFinal);
  }

  final Wish wish;

  private final Volume volume;
  private final Mount mount;
  private final RestoreTools tools;

  /** The opening and the offer. Whichever ends last has the file closed. */
  private final AtomicInteger parts = new AtomicInteger(1);

  /**
   * The requests that have not ended. The file stays open for them, unless the job is called off.
   */
  private final AtomicInteger inFlight = new AtomicInteger();

  private volatile OwnFiles.@Nullable Visit visit;
  private volatile @Nullable WishedPages offer;
  private volatile boolean calledOff;
  private volatile boolean isFinal;

  WishJob(Wish wish, Volume volume, Mount mount, RestoreTools tools) {
    this.wish = wish;
    this.volume = volume;
    this.mount = mount;
    this.tools = tools;
  }

  @Override
  public void transfer() {
    while (!wish.whole && !wish.isMet() && tools.plan().nextOf(wish, 0, 1) == null) {
      wish.pass++;
      wish.position = 0;
    }
    Predicate<String> copied = tools.copies().get();
    if (copied != null && copied.test(wish.path)) {
      wish.pass = wish.lastPass + 1;
    }
    FileVersion version = wish.isMet() ? null : open();
    if (version == null) {
      return;
    }
    if (wish.whole && wish.plannedBytes == 0) {
      wish.plannedBytes = tools.plan().admit(version.size);
    }
    var pages =
        new WishedPages(
            version,
            wish,
            tools.plan(),
            tools.targets().of(version.watched),
            this,
            tools.settings().fill());
    offer = pages;
    parts.incrementAndGet();
    if (calledOff || !tools.schedulers().offer(pages)) {
      parts.decrementAndGet();
    }
  }

  private @Nullable FileVersion open() {
    CachedFile file = tools.files().find(wish.path);
    if (file == null || !file.isReadByProgram()) {
      file = visit();
    }
    if (file == null || !tools.files().classify(file)) {
      return null;
    }
    file.presumeSlow();
    if (file.isEngaged()) {
      tools.engage().accept(file);
    }
    if (!file.isEngaged() || !file.awaitPolicy()) {
      // A file that is quick by now lacks nothing.
      wish.obstacle = file.isEngaged() ? Shortfall.Reason.CANNOT_PREFETCH : null;
      isFinal = true;
      return null;
    }
    return file.isWatched() || file.readByKernel ? file.pages() : servedVersionOf(file);
  }

  private static @Nullable FileVersion servedVersionOf(CachedFile file) {
    Lender lender = file.borrow();
    try {
      return lender == null ? null : file.freshness.current(lender.descriptor);
    } finally {
      if (lender != null) {
        lender.giveBack();
      }
    }
  }

  /** Opens the file before the program does, or notes why not. */
  private @Nullable CachedFile visit() {
    boolean served = tools.files().wouldServe(volume, wish.path);
    if (!tools.ownFiles().mayOpenEarly(wish.path, wish.whole)) {
      wish.obstacle =
          tools.policy().mayTouchNamed()
              ? Shortfall.Reason.NOT_IMMUTABLE
              : Shortfall.Reason.NAMES_OFF;
      return null;
    }
    if (!served
        && (volume.traits.openDropsPages() || Boolean.FALSE.equals(mount.opensKeepPages()))) {
      wish.obstacle = Shortfall.Reason.OPENS_DROP_PAGES;
      return null;
    }
    OwnFiles.Visit begun = wish.whole || tools.mayLookUp().test(wish.path) ? begin() : null;
    if (begun == null) {
      isFinal = isMissing();
      wish.obstacle = isFinal ? Shortfall.Reason.MISSING : Shortfall.Reason.CANNOT_OPEN;
    } else if (mount.opensKeepPages() == null) {
      begun =
          served || tools.origins().clientOf(wish.path) == null
              ? begun
              : reopenedIfPagesStay(begun);
      mount.opensKeepPages(begun != null);
      wish.obstacle = begun == null ? Shortfall.Reason.OPENS_DROP_PAGES : null;
    }
    return begun == null ? null : begun.lender().file;
  }

  /**
   * The table forgets a missing file, unless its folder is missing or empty, as when nothing is
   * mounted there yet.
   */
  private boolean isMissing() {
    Names names = tools.origins().names();
    if (names == null) {
      return tools.origins().stampOf(wish.path) == null;
    }
    String folder = Names.folderOf(wish.path);
    if (names.isAutomount(wish.path)) {
      return false;
    } else if (!names.isRealPath(folder)) {
      return true;
    }
    boolean missing = names.lookUp(wish.path) == Names.Kind.MISSING;
    var entries = new ArrayList<String>();
    if (missing
        && tools.policy().mayTouchEarly(folder)
        && names.list(folder, name -> !entries.add(name))
        && !entries.isEmpty()) {
      tools.forget().accept(wish.path);
    }
    return missing;
  }

  private OwnFiles.@Nullable Visit begin() {
    visit = tools.ownFiles().beginVisit(volume, wish.path, wish.whole, new CallOff());
    return visit;
  }

  /**
   * Unless a FUSE daemon asks otherwise, each open drops the file's pages, and the program's would
   * drop ours. Only speed depends on the answer, so timing a read is good enough.
   */
  private OwnFiles.@Nullable Visit reopenedIfPagesStay(OwnFiles.Visit first) {
    OwnFiles.Visit latest = first;
    long missed = timeFirstByte(first);
    // A read may also wait for the file's attributes, or for a processor.
    for (int trial = 0; trial < 3 && latest != null; trial++) {
      tools.ownFiles().endVisit(latest);
      latest = begin();
      if (latest != null && !SlownessDetector.isStall(Math.min(missed, timeFirstByte(latest)), 1)) {
        return latest;
      }
    }
    return null;
  }

  private long timeFirstByte(OwnFiles.Visit through) {
    try {
      return through.lender().descriptor.timeByteAt(0, tools.sink(), tools.scheduler());
    } catch (IOException emptyOrFailing) {
      return 0;
    }
  }

  private final class CallOff implements Runnable {
    @Override
    public void run() {
      callOff();
    }
  }

  /** Ends it soon. It does not wait. */
  void callOff() {
    calledOff = true;
    WishedPages pages = offer;
    if (pages != null) {
      pages.callOff();
      tools.schedulers().of(volume).withdraw(pages);
      close();
    }
  }

  @Override
  public void finish() {
    withdrawn();
  }

  @Override
  public boolean hasCredit() {
    return mount.hasCredit();
  }

  @Override
  public void requested(double nanos) {
    mount.requested(nanos);
  }

  @Override
  public void began() {
    inFlight.incrementAndGet();
  }

  @Override
  public void ended(long arrivedBytes, long failedBytes) {
    tools.plan().progress.fetched(arrivedBytes);
    wish.arrivedBytes.addAndGet(arrivedBytes);
    if (failedBytes > 0 && !calledOff && !requireNonNull(offer).version.dropped) {
      wish.obstacle = Shortfall.Reason.REQUESTS_FAILED;
    }
    inFlight.decrementAndGet();
    close();
  }

  @Override
  public void withdrawn() {
    parts.decrementAndGet();
    close();
  }

  /**
   * Has the file closed, if nothing is left to do. Where there was no worker for that, a later call
   * tries again.
   */
  void close() {
    if ((inFlight.get() == 0 || calledOff) && parts.compareAndSet(0, -1)) {
      WishedPages pages = offer;
      if (pages != null && pages.version.dropped && !calledOff) {
        // What has been fetched is gone again, after a lock or a change.
        wish.pass = 0;
        wish.position = 0;
      }
      if (visit == null) {
        mount.ended(this, isFinal);
      } else if (!tools.scheduler().start(new Closing())) {
        parts.set(0);
      }
    }
  }

  private final class Closing implements Job {
    @Override
    public void transfer() {
      tools.ownFiles().endVisit(requireNonNull(visit));
    }

    @Override
    public void finish() {
      mount.ended(WishJob.this, isFinal);
    }
  }
}
