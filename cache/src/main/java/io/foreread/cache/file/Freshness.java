package io.foreread.cache.file;

import static java.util.Objects.requireNonNull;

import io.foreread.cache.base.CacheSettings;
import io.foreread.cache.base.Invalidation;
import io.foreread.disks.device.JobExecutor;
import io.foreread.disks.device.Timeouts;
import io.foreread.disks.store.ContentKey;
import io.foreread.predictor.forecast.BlockKey;
import java.io.IOException;
import java.util.Objects;
import java.util.function.BooleanSupplier;
import org.jspecify.annotations.Nullable;

/**
 * Decides whether a file's cached bytes are still its bytes. When in doubt it drops them.
 *
 * <p>This JVM's writes invalidate their blocks before they return. Other processes' writes show in
 * the attributes. Our own writes change the attributes too, and could hide theirs, so a change is
 * excused only on evidence that nobody else writes: an exclusive lock, or the operator's word.
 *
 * <p>After an open or a lock the program must see what the mount's own read would give. Where
 * {@link AttributeTrust} says that the attributes may lag behind that, the bytes end there, and are
 * never stored.
 *
 * <p>The monitor guards all changes and is never held for I/O. Attributes are fetched outside it,
 * so each check takes a ticket, and one that was overtaken is thrown away.
 */
public final class Freshness {

  /** A write of more blocks than this drops the file instead of its blocks one by one. */
  private static final long MAX_INVALIDATED = 1 << 16;

  private final CachedFile file;
  private final CacheSettings settings;
  private final JobExecutor executor;
  private final FileTable table;
  private final RacyTimestampRule racyTimestamps = new RacyTimestampRule();
  private volatile @Nullable FileVersion version;
  private volatile @Nullable OpenPeriod period;
  private volatile boolean due = true;
  private volatile long interval;
  private volatile long checkedAt;
  private volatile boolean immutable;
  private volatile boolean vouched;

  /** Writes under way, and a range that covers them all. */
  private volatile int writers;

  private volatile long writingFrom;
  private volatile long writingTo;
  private volatile int mappings;

  /** Confirms the exclusive lock, if there is one. */
  private @Nullable BooleanSupplier exclusive;

  /** Whether the program holds a lock on the whole file, shared or exclusive. */
  private volatile boolean lockedWhole;

  /**
   * Whether the file has been locked, or opened once more, since its attributes last came from the
   * server.
   */
  private boolean attributesInDoubt;

  /** Whether the exclusive lock has stood since the version was last checked. */
  private boolean lockHeldSinceCheck;

  /** Whether two writes have overlapped since there last was none. */
  private boolean overlapped;

  private long writesBegun;
  private boolean unaccountedWrites;
  private boolean everWritten;
  private long tickets;
  private long newestTicket;

  Freshness(CachedFile file, FileTable table) {
    this.file = file;
    this.table = table;
    this.settings = table.settings;
    this.executor = table.executor;
  }

  /** The version as last checked, which is good enough to prefetch into but not to serve. */
  public @Nullable FileVersion latest() {
    return version;
  }

  /**
   * Whether a descriptor's bytes may be filed under a version. One that is left from an earlier
   * open may be of another store, which was mounted at the same path.
   */
  public boolean mayFetch(FileVersion wanted, Descriptor through) {
    return requireNonNull(period).backing != null ? !wanted.dropped : check(through) == wanted;
  }

  /** Whether anything is worth remembering once the file is closed. */
  synchronized boolean isWorthKeeping() {
    Backing backing = requireNonNull(period).backing;
    return version != null || (backing != null && backing.keepsOldVersions());
  }

  /** Whether it cannot be served until all but one of its descriptors are closed. */
  public synchronized boolean isMixed() {
    return requireNonNull(period).isMixed(vouched);
  }

  boolean isLockedWhole() {
    return lockedWhole;
  }

  public boolean isMapped() {
    return mappings > 0;
  }

  /** Whether a read that meets the end of the file needs no further check. */
  public boolean knowsItsEnd() {
    return (interval == 0 && vouched) || immutable;
  }

  public boolean isBeingWritten(long from, long to) {
    return writers > 0 && from < writingTo && to > writingFrom;
  }

  /** The version that may be served now, or null if there is none. */
  public @Nullable FileVersion current(Descriptor through) {
    FileVersion known = version;
    if (known == null || due) {
      return check(through);
    }
    long allowed = interval;
    boolean fresh =
        allowed == 0
            ? known.settled && through.hasAttributes(known.attributes)
            : allowed == CacheSettings.NEVER || executor.nanoTime() - checkedAt < allowed;
    // This is asked last, since the check that made the version fresh may have dropped its bytes.
    return fresh && !known.dropped ? known : check(through);
  }

  private @Nullable FileVersion check(Descriptor descriptor) {
    long ticket;
    long writesBefore;
    BooleanSupplier lock;
    OpenPeriod open;
    boolean refresh;
    synchronized (this) {
      open = requireNonNull(period);
      if (mappings > 0 || open.isMixed(vouched)) {
        return null;
      }
      ticket = ++tickets;
      lock = exclusive;
      refresh = attributesInDoubt;
      writesBefore = writers == 0 ? writesBegun : -1;
    }
    long started = executor.nanoTime();
    long wall = executor.wallNanos();
    Backing backing = open.backing;
    if (backing == null) {
      backing = file.backing(open.first, descriptor);
    } else if (refresh
        && vouched
        && !immutable
        && backing.trust().level() != AttributeTrust.Level.FULL) {
      table.origins.refreshAttributes(requireNonNull(file.path()));
    }
    FileAttributes seen;
    try {
      seen = descriptor.attributes();
    } catch (IOException e) {
      requireCheck();
      return null;
    }
    boolean locked = lock != null && lock.getAsBoolean();

    synchronized (this) {
      if (ticket < newestTicket) {
        return due ? null : version;
      }
      newestTicket = ticket;
      attributesInDoubt = false;
      open.saw(seen);
      if (open.backing == null) {
        confirm(open, backing);
      }
      boolean remote = backing.kind() == Mount.Kind.REMOTE;
      immutable = file.isImmutable();
      vouched = immutable || file.volume.trusts(backing.trust());
      if (dropIfMixed()) {
        return null;
      }
      long wanted = immutable ? CacheSettings.NEVER : settings.revalidateNanos();
      // Asking a server costs a round trip, and its client caches the answer for longer than a
      // second anyway.
      interval = wanted != CacheSettings.AUTO ? wanted : remote ? Timeouts.SECOND : 0;
      boolean quiet = writesBefore == writesBegun;
      lockHeldSinceCheck &= locked;
      FileVersion known = version;
      if (known != null && (known.naming.vouched() != vouched || !stillHolds(known, seen, quiet))) {
        drop(unaccountedWrites ? Invalidation.WRITE : Invalidation.STAMP);
      }
      lockHeldSinceCheck = locked;
      known = version;
      if (quiet && (known == null || !known.settled)) {
        boolean settled =
            racyTimestamps.isSettled(seen, remote, started, wall, executor.nanoTime());
        if (known == null) {
          version = begin(seen, settled, backing, started, wall);
          unaccountedWrites = false;
        } else {
          known.settled = settled;
        }
      }
      checkedAt = started;

      due = false;
      return version;
    }
  }

  /** The first check since the file was opened says whether older bytes may go on. */
  private void confirm(OpenPeriod open, Backing backing) {
    open.confirm(backing, racyTimestamps, executor.nanoTime());
    FileVersion known = version;
    if (known != null
        && (open.isInDoubt() || !Objects.equals(known.naming.store(), backing.store()))) {
      drop(Invalidation.STAMP);
    }
  }

  private boolean dropIfMixed() {
    boolean mixed = isMixed();
    if (mixed) {
      drop(unaccountedWrites ? Invalidation.WRITE : Invalidation.STAMP);
    }
    return mixed;
  }

  private boolean stillHolds(FileVersion known, FileAttributes seen, boolean quiet) {
    boolean soleWriter = isSoleWriter();
    if (!unaccountedWrites) {
      return seen.agreesWith(known.attributes) && (known.settled || soleWriter);
    }
    if (!soleWriter || (quiet && seen.size() != known.size)) {
      return false;
    }
    if (quiet) {
      known.settled = false;
      known.attributes = seen;
      unaccountedWrites = false;
    }
    return true;
  }

  private boolean isSoleWriter() {
    return lockHeldSinceCheck || interval == CacheSettings.NEVER;
  }

  /** Unsettled bytes may be served until the next check, if that is not the very next read. */
  private @Nullable FileVersion begin(
      FileAttributes seen, boolean settled, Backing backing, long started, long wall) {
    String path = file.path();
    if (path == null
        || seen.size() / settings.blockSize() > BlockKey.MAX_BLOCK
        || (!settled && !lockHeldSinceCheck && interval == 0)) {
      return null;
    }
    String store = backing.store();
    boolean named = store != null && !requireNonNull(period).isInDoubt();
    boolean lasting = named && settled;
    ContentKey key = null;
    if (!settings.directories().isEmpty()
        && vouched
        && backing.kind() != Mount.Kind.MEMORY
        && (lasting || isSoleWriter())) {
      long salt = lasting ? 0 : (BlockKey.mix(wall + tickets) ^ started) | 1;
      key =
          FileVersion.keyOf(store != null ? store : Backing.NAMED_BY_ATTRIBUTES, path, seen, salt);
    }
    everWritten = false;
    var begun =
        new FileVersion(file, seen, new FileVersion.Naming(key, store, named && vouched, vouched));
    begun.settled = settled;
    return begun;
  }

  /** Makes the next read look at the attributes, and disregards checks that are under way. */
  public synchronized void requireCheck() {
    due = true;
    newestTicket = ++tickets;
  }

  /**
   * Counts a new descriptor. While nobody had the file open, its inode may have gone to another
   * file.
   *
   * @param justOpened whether the attributes are from the time of its opening
   */
  synchronized void opened(FileAttributes seen, boolean justOpened) {
    OpenPeriod open = period;
    if (open == null || open.users == 0) {
      period = open = new OpenPeriod(open, seen, executor.nanoTime(), executor.wallNanos());
      FileVersion known = version;
      if (known != null && !(known.settled && seen.agreesWith(known.attributes))) {
        drop(Invalidation.STAMP);
      }
    }
    open.saw(seen);
    open.openedTwice |= open.users > 0;
    if (!justOpened) {
      open.mayHaveChanged();
    }
    retain();
    synchronize();
  }

  /**
   * After an open or a lock, nothing is served from before it unless the attributes can vouch for
   * that.
   */
  private void synchronize() {
    FileVersion known = version;
    if (known != null && !known.naming.vouched()) {
      drop(Invalidation.STAMP);
    }
    attributesInDoubt = true;
    requireCheck();
  }

  /**
   * Counts one more descriptor of an open file, if it is sure to give the same bytes as the others.
   */
  synchronized boolean retainIfSame(FileAttributes seen) {
    OpenPeriod open = requireNonNull(period);
    long age = executor.wallNanos() - Math.max(seen.modified(), seen.changed());
    boolean same =
        open.users > 0
            && open.isUnchanged(seen)
            && (!seen.isCoarse() || age > RacyTimestampRule.LONGEST_NANOS);
    if (same) {
      retain();
    }
    return same;
  }

  /** Whether it is open or mapped. */
  public synchronized boolean hasUsers() {
    return requireNonNull(period).users > 0;
  }

  /** Counts one more user of a file that is open. */
  public synchronized void retain() {
    requireNonNull(period).users++;
    dropIfMixed();
  }

  /** Tells whether that was the file's last user. */
  synchronized boolean release() {
    OpenPeriod open = requireNonNull(period);
    if (--open.users > 0) {
      return false;
    }
    open.end(executor.nanoTime());
    FileVersion known = version;
    if (everWritten || (known != null && !known.naming.outlivesClose())) {
      drop(everWritten ? Invalidation.WRITE : null);
    }
    return true;
  }

  /**
   * Takes in a lock that the program has got.
   *
   * @param wholeFileExclusive tells whether the lock still stands; null unless it is exclusive and
   *     of the whole file
   */
  public synchronized void locked(boolean wholeFile, @Nullable BooleanSupplier wholeFileExclusive) {
    // It may have replaced a part of the exclusive one, or follow one that was lost unseen.
    unlocked();
    exclusive = wholeFileExclusive;
    synchronize();
    lockedWhole = wholeFile;
  }

  public synchronized void unlocked() {
    lockedWhole = false;
    if (exclusive != null) {
      exclusive = null;
      lockHeldSinceCheck = false;
      requireCheck();
    }
  }

  public synchronized void mappingBegins() {
    file.mayChange();
    mappings++;
    drop(Invalidation.MAPPING);
  }

  public synchronized void mappingEnded() {
    file.mayChange();
    mappings--;
  }

  public synchronized void writeBegins(long from, long to) {
    writingFrom = writers == 0 ? from : Math.min(from, writingFrom);
    writingTo = writers == 0 ? to : Math.max(to, writingTo);
    overlapped = writers > 0;
    writers++;
    writesBegun++;
    unaccountedWrites = true;
    everWritten = true;
    requireNonNull(period).mayHaveChanged();
    dropIfMixed();
  }

  /**
   * Ends a write of a range, or of an unknown one if {@code from} is negative.
   *
   * @param resized whether the file now ends at {@code from}
   */
  public synchronized void writeEnded(long from, long to, boolean resized) {
    FileVersion known = version;
    if (known != null) {
      long before = known.size;
      long end = Math.min(resized ? before : to, before);
      // The kernel may have ordered a resize and another write either way.
      if (from < 0
          || (resized && overlapped)
          || (end - from) / settings.blockSize() > MAX_INVALIDATED) {
        drop(Invalidation.WRITE);
      } else {
        known.size = resized ? from : to > from ? Math.max(before, to) : before;
        boolean any = invalidate(known, from, end);
        if (known.size > before) {
          // The old last block was short.

          any |= invalidate(known, before - before % settings.blockSize(), before);
        }
        table.counters.invalidations.add(Invalidation.WRITE, any ? 1 : 0);
      }
    }
    writers--;
  }

  private boolean invalidate(FileVersion known, long from, long to) {
    boolean any = false;
    for (long block = from / settings.blockSize();
        from < to && block <= (to - 1) / settings.blockSize();
        block++) {
      known.markWritten(block);
      any |= table.listener.invalidate(known, block);
    }
    return any;
  }

  /** Drops all the bytes, counting that under a cause if one is given. */
  public synchronized void drop(@Nullable Invalidation cause) {
    FileVersion known = version;
    if (known != null) {
      known.dropped = true;
      version = null;
      if (cause != null) {
        table.counters.invalidations.add(cause, 1);
      }
    }
    requireCheck();
  }
}
