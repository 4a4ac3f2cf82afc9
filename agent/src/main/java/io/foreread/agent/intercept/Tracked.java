package io.foreread.agent.intercept;

import static java.util.Objects.requireNonNull;

import io.foreread.agent.jdk.FdInfo;
import io.foreread.agent.jdk.Jdk;
import io.foreread.agent.jdk.KillSwitch;
import io.foreread.agent.jdk.SecurityGate;
import io.foreread.cache.KernelReads;
import io.foreread.cache.OpenFile;
import io.foreread.cache.base.Bypass;
import io.foreread.cache.base.Counters;
import io.foreread.copies.Copies;
import io.foreread.copies.CopyUse;
import io.foreread.trace.Event;
import java.io.FileDescriptor;
import java.io.IOException;
import org.jspecify.annotations.Nullable;

/**
 * A descriptor that the program has used, and the only door to the cache: no error of the cache
 * gets past these methods.
 *
 * <p>The kernel's offset is always kept right, so anything unhooked finds it where it should be. A
 * copy is kept here to spare a hit the system call that would ask for it. Whatever uses or moves
 * the offset holds this object's monitor, as it would hold the kernel's own lock on it.
 */
@SuppressWarnings("StaticAssignmentOfThrowable") // See KillSwitch.
final class Tracked {
  static final long UNKNOWN = -1;

  final ProgramDescriptor descriptor;

  /** For one-byte reads; guarded by the monitor. */
  final byte[] single = new byte[1];

  private final @Nullable OpenFile file;
  private final @Nullable Counters counters;
  private final @Nullable IoListener listener;
  private final @Nullable Copies copies;

  /** Set at its first use. Racy: two threads may both ask, and get the same answer. */
  private volatile @Nullable CopiedFile copied;

  private volatile boolean copiesAsked;

  private @Nullable String listenedPath;
  private boolean listenerAsked;
  private long offset = UNKNOWN;

  /** Where the JDK's own read at the offset began, while it is under way. */
  private long readingAt = UNKNOWN;

  /** Whether native code or another process may be moving the offset. */
  private volatile boolean exposed;

  private volatile boolean closed;

  /** Racy: two threads may both ask, and get the same answer. */
  private @Nullable Boolean direct;

  /** {@code file} is null for what is not a regular file, and {@code counters} for our own. */
  Tracked(
      ProgramDescriptor descriptor,
      @Nullable OpenFile file,
      @Nullable Counters counters,
      @Nullable IoListener listener,
      @Nullable Copies copies) {
    this.copies = copies;
    this.descriptor = descriptor;
    this.file = file;
    this.counters = counters;
    this.listener = listener;
    this.exposed = descriptor.number <= 2;
  }

  boolean isRegular() {
    return file != null;
  }

  /** A descriptor that is being closed is served no more, though its writes still count. */
  boolean isClosing() {
    return closed;
  }

  OpenFile file() {
    return requireNonNull(file);
  }

  @Nullable KernelReads kernelReads() {
    return closed ? null : file().kernelReads();
  }

  void countSpecial() {
    if (counters != null) {
      counters.bypasses.add(Bypass.SPECIAL, 1);
    }
  }

  /** For asynchronous channels, whose reads do not say whether they are {@code DIRECT}. */
  boolean isDirect(FileDescriptor fd) {
    try {
      Boolean known = direct;
      if (known == null) {
        direct = known = FdInfo.of(fd).mayBeDirect();
      }
      return known;
    } catch (Throwable e) {
      KillSwitch.cause = e;
      return true;
    }
  }

  void expose() {
    exposed = true;
  }

  /** Says where the offset now is. The caller holds the monitor. */
  void offsetIs(long position) {
    offset = position;
  }

  private boolean wantsRead() {
    return SecurityGate.isOpen() && file().wantsRead();
  }

  /** Null if the file can have no copy, or none that reaches so far. */
  @Nullable CopiedFile copiedFile(long end) {
    try {
      if (copies == null || closed || !SecurityGate.isOpen()) {
        return null;
      }
      if (!copiesAsked) {
        CopyUse use = copies.useOf(file());
        copied = use == null ? null : new CopiedFile(use, copies, file().file);
        copiesAsked = true;
      }
      CopiedFile known = copied;
      return known != null && end <= known.use().size() ? known : null;
    } catch (Throwable e) {
      KillSwitch.cause = e;
      return null;
    }
  }

  /** Reads from the copy if there is one, and otherwise from the cache if that wants to. */
  private int read(@Nullable CopiedFile copy, long position, Object into, int index, int length) {
    return copy != null
        ? copy.read(position, into, index, length)
        : file().read(position, into, index, length);
  }

  private @Nullable CopiedFile copyAtHand() {
    CopiedFile known = copiedFile(0);
    return known != null && known.isAtHand() ? known : null;
  }

  /** Returns the bytes read at a position, or {@link OpenFile#NOT_SERVED}. */
  int serve(long position, Object into, int index, int length) {
    try {
      CopiedFile copy = copyAtHand();
      if (copy == null && !wantsRead()) {
        return OpenFile.NOT_SERVED;
      }
      long began = listener == null ? 0 : System.nanoTime();
      int count = read(copy, position, into, index, length);
      if (count > 0) {
        tell(position, count, began);
      }
      return count;
    } catch (Throwable e) {
      KillSwitch.cause = e;
      return OpenFile.NOT_SERVED;
    }
  }

  /**
   * As {@link #serve}, at the descriptor's offset, which it moves. The caller holds the monitor.
   */
  int serveAtOffset(FileDescriptor fd, Object into, int index, int length) {
    try {
      // The standard streams' offsets are shared with the parent process.
      CopiedFile copy = descriptor.number <= 2 ? null : copyAtHand();
      if (descriptor.number <= 2 || (copy == null && !wantsRead())) {
        return OpenFile.NOT_SERVED;
      }
      long position = takeOffset(fd);
      long began = listener == null ? 0 : System.nanoTime();
      int count = position < 0 ? OpenFile.NOT_SERVED : read(copy, position, into, index, length);
      if (count <= 0 || Jdk.CHANNEL.seek(fd, position + count) < 0) {
        return OpenFile.NOT_SERVED;
      }
      offset = position + count;
      tell(position, count, began);
      return count;
    } catch (IOException closedMeanwhile) {
      return OpenFile.NOT_SERVED;
    } catch (Throwable e) {
      KillSwitch.cause = e;
      return OpenFile.NOT_SERVED;
    }
  }

  /**
   * Where the offset is. It then counts as unknown, in case whatever is to move it fails half-way.
   */
  private long takeOffset(FileDescriptor fd) throws IOException {
    long position = offset;
    offset = UNKNOWN;
    return position == UNKNOWN || exposed ? Jdk.tell(fd) : position;
  }

  /**
   * Called before the JDK's own read; the result goes to {@link #afterOwnRead}.
   *
   * @param position {@link #UNKNOWN} for a read at the offset, whose caller holds the monitor
   * @param length zero for a kind of read that is not watched
   */
  long beforeOwnRead(FileDescriptor fd, long position, long length) {
    long at = position;
    try {
      if (position == UNKNOWN) {
        readingAt = UNKNOWN;
        at = length > 0 && file().isWatched() ? takeOffset(fd) : UNKNOWN;
        offset = UNKNOWN;
        readingAt = at;
      }
      long before =
          file().beforeOwnRead(length > 0 && SecurityGate.isOpen() ? at : UNKNOWN, length);
      return listener != null && before == OpenFile.UNTIMED
          ? System.nanoTime() & ~OpenFile.FLAGS
          : before;
    } catch (IOException closedMeanwhile) {
      return OpenFile.UNTIMED;
    } catch (Throwable e) {
      KillSwitch.cause = e;
      return OpenFile.UNTIMED;
    }
  }

  void afterOwnRead(FileDescriptor fd, long before, long position, long count) {
    try {
      long at = position == UNKNOWN ? readingAt : position;
      if (position == UNKNOWN && at >= 0) {
        offset = at + Math.max(0, count);
      }
      file().afterOwnRead(before, at, count);
      if (listener != null && count > 0 && listenedPath() != null) {
        tell(at < 0 ? Jdk.tell(fd) - count : at, count, before);
      }
    } catch (IOException closedMeanwhile) {
      // The read goes unrecorded.
    } catch (Throwable e) {
      KillSwitch.cause = e;
    }
  }

  void beginWrite(long from, long to) {
    try {
      file().beginWrite(from, to);
    } catch (Throwable e) {
      KillSwitch.cause = e;
    }
  }

  /** Ends a write; a negative position or count says that its range is not known. */
  void endWrite(long position, long count) {
    try {
      file().endWrite(count < 0 ? UNKNOWN : position, position + count, false);
      tell(count < 0 ? UNKNOWN : position, count, OpenFile.UNTIMED);
    } catch (Throwable e) {
      KillSwitch.cause = e;
    }
  }

  /** Ends a write that moved the offset. The caller holds the monitor. */
  void endWriteAtOffset(FileDescriptor fd, long count) {
    offset = UNKNOWN;
    long position = UNKNOWN;
    try {
      if (count > 0 && (file().hasCachedBytes() || listener != null)) {
        long end = Jdk.tell(fd);
        // Whoever else moves the offset may have done so since the write.
        position = exposed ? UNKNOWN : end - count;
      }
    } catch (IOException closedMeanwhile) {
      // The range stays unknown.
    } catch (Throwable e) {
      KillSwitch.cause = e;
    }
    endWrite(count == 0 ? 0 : position, count);
  }

  /** Ends a change of size; a negative size says that it failed. */
  void endResize(long size) {
    try {
      file().endWrite(size, size, true);
      tell(UNKNOWN, 0, OpenFile.UNTIMED);
    } catch (Throwable e) {
      KillSwitch.cause = e;
    }
  }

  void locked(FileDescriptor fd, boolean wholeFile, boolean shared) {
    try {
      file().locked(wholeFile, wholeFile && !shared ? new ExclusiveLock(descriptor, fd) : null);
    } catch (Throwable e) {
      KillSwitch.cause = e;
    }
  }

  void unlocking() {
    file().unlocking();
  }

  void close() {
    closed = true;
    try {
      if (file != null) {
        file.close();
      }
    } catch (Throwable e) {
      KillSwitch.cause = e;
    }
  }

  /** Tells the listener of a read, or with no start time of a write. It throws nothing. */
  private void tell(long position, long count, long began) {
    try {
      String path = listener == null ? null : listenedPath();
      if (path != null) {
        var event = new Event();
        event.write = began == OpenFile.UNTIMED;
        event.nanos = event.write ? System.nanoTime() : began;
        event.stallNanos = event.write ? 0 : System.nanoTime() - began;
        event.thread = Thread.currentThread().getId();
        event.path = path;
        event.fileSize = file().attributes.size();
        event.offset = position;
        event.length = Math.max(0, count);
        requireNonNull(listener).accept(event);
      }
    } catch (Throwable e) {
      KillSwitch.cause = e;
    }
  }

  /** Racy: two threads may both ask, and get the same answer. */
  private @Nullable String listenedPath() {
    if (!listenerAsked && SecurityGate.isOpen()) {
      String path = descriptor.path();
      listenedPath = path != null && requireNonNull(listener).includes(path) ? path : null;
      listenerAsked = true;
    }
    return listenedPath;
  }

  /** Counts a read of a kind that is never served. It may still be watched. */
  void passOver() {
    try {
      if (wantsRead()) {
        countSpecial();
      }
    } catch (Throwable e) {
      KillSwitch.cause = e;
    }
  }
}
