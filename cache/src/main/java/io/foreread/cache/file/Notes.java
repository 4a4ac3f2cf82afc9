package io.foreread.cache.file;

import java.util.Queue;
import java.util.concurrent.ConcurrentLinkedQueue;
import java.util.concurrent.atomic.AtomicInteger;
import org.jspecify.annotations.Nullable;

/**
 * The bounded queue from the program's threads to the planning thread. Adding takes no lock and
 * never waits. Under overload notes are dropped, which costs predictions and nothing else.
 */
public final class Notes {
  /** Room for what many threads read while the planning thread is descheduled once. */
  private static final int CAPACITY = 8192;

  /** What says where a file's index begins lies within so many last bytes. */
  private static final int TRAILER_BYTES = 32;

  private static final int NEAR_END_BYTES = 128 << 10;

  private final Queue<Note> queue = new ConcurrentLinkedQueue<>();
  private final AtomicInteger size = new AtomicInteger();
  private volatile @Nullable Runnable waker;
  private volatile boolean active;
  private volatile boolean awaited = true;

  /** Names what wakes the planning thread. */
  public void wakeWith(Runnable task) {
    waker = task;
  }

  public void wake() {
    Runnable task = waker;
    if (task != null) {
      task.run();
    }
  }

  /**
   * Whether anything has proved slow. Until then the planning thread sleeps, and only the latest
   * few notes are kept.
   */
  public boolean isActive() {
    return active;
  }

  public void activate() {
    active = true;
    wake();
  }

  public void add(Note note) {
    if (!active && size.get() > CAPACITY / 32) {
      poll();
    }
    if (size.get() < CAPACITY) {
      size.incrementAndGet();
      queue.add(note);
      if (active && awaited) {
        wake();
      }
    }
  }

  /** Adds a note that must not be lost. The caller bounds how many there are. */
  public void addSurely(Note note) {
    active = true;
    size.incrementAndGet();
    queue.add(note);
    wake();
  }

  public @Nullable Note poll() {
    Note note = queue.poll();
    size.addAndGet(note == null ? 0 : -1);
    return note;
  }

  /**
   * Says whether the next note is to wake the planning thread, and tells whether there is one
   * already.
   */
  public boolean await(boolean withWakeUp) {
    awaited = withWakeUp;
    return !queue.isEmpty();
  }

  /**
   * Adds a read if its file has an index. A reader that goes from a file's start straight to its
   * end is looking for one.
   */
  public void addIfIndexed(FileHandle through, FileVersion version, long from, long to) {
    CachedFile file = version.file;
    boolean isSeek = from > Math.max(0, through.readEnd) && from != through.lastEnd;
    boolean seeksEnd = isSeek && to + TRAILER_BYTES >= version.size;
    // Most hits in other files write nothing, since their threads would contend.
    if (to + NEAR_END_BYTES >= version.size || Boolean.TRUE.equals(file.hasIndex)) {
      through.lastEnd = to;
    }
    if (seeksEnd && through.readEnd < NEAR_END_BYTES && file.hasIndex == null) {
      file.hasIndex = true;
    }
    if (Boolean.TRUE.equals(file.hasIndex)) {
      long thread = file.executor.threadId();
      add(new Note.IndexedRead(version, thread, through.opener, from, to, seeksEnd));
    }
  }
}
