package io.foreread.agent.intercept;

import static java.util.Objects.requireNonNull;

import io.foreread.agent.host.OwnProcess;
import io.foreread.agent.jdk.AgentThread;
import io.foreread.agent.jdk.Jdk;
import io.foreread.agent.jdk.KillSwitch;
import io.foreread.agent.jdk.RawFiles;
import io.foreread.agent.jdk.SecurityGate;
import io.foreread.cache.OpenFile;
import io.foreread.cache.ReadCache;
import io.foreread.cache.file.FileAttributes;
import io.foreread.copies.Copies;
import java.io.FileDescriptor;
import java.lang.ref.ReferenceQueue;
import java.util.concurrent.atomic.AtomicReferenceArray;
import org.jspecify.annotations.Nullable;

/**
 * The program's descriptors, by number. Each is looked at as it is opened, or at its first use if
 * it is older than the agent. Lookups take no lock; the monitor guards changes.
 */
@SuppressWarnings("StaticAssignmentOfThrowable") // See KillSwitch.
public final class Descriptors {
  private static volatile @Nullable Descriptors current;

  final ReadCache cache;
  final Mappings mappings;
  final @Nullable Copies copies;
  public final @Nullable MappedCopies mappedCopies;
  private final OwnProcess process;
  private final @Nullable IoListener listener;
  private final ReferenceQueue<Object> collected = new ReferenceQueue<>();

  private volatile AtomicReferenceArray<@Nullable Tracked> table = new AtomicReferenceArray<>(256);

  public Descriptors(
      ReadCache cache, @Nullable Copies copies, OwnProcess process, @Nullable IoListener listener) {
    this.copies = copies;
    this.mappedCopies = copies == null ? null : new MappedCopies(cache.executor, process.calls);
    this.process = process;
    this.mappings = new Mappings(process.mappings, cache.settings.memory().closedFiles());
    this.cache = cache;
    this.listener = listener;
  }

  public static void connect(@Nullable Descriptors descriptors) {
    Descriptors before = current;
    if (before != null && before.mappedCopies != null) {
      before.mappedCopies.stop();
    }
    current = descriptors;
  }

  public static @Nullable Descriptors current() {
    return current;
  }

  /** The regular file behind a descriptor, or null if the call should go straight to the JDK. */
  static @Nullable Tracked track(FileDescriptor fd) {
    return KillSwitch.cause == null ? trackAnyway(fd) : null;
  }

  /** As {@link #track}, counting the read that is about to bypass if the file is not regular. */
  static @Nullable Tracked trackRead(FileDescriptor fd) {
    Descriptors descriptors = current;
    Tracked tracked =
        descriptors == null || KillSwitch.cause != null ? null : descriptors.lookUp(fd);
    if (tracked != null && (!tracked.isRegular() || tracked.isClosing())) {
      tracked.countSpecial();
      return null;
    }
    return tracked;
  }

  /** For locks, which must discard what has been prefetched even after a failure. */
  static @Nullable Tracked trackAnyway(FileDescriptor fd) {
    Descriptors descriptors = current;
    Tracked tracked = descriptors == null ? null : descriptors.lookUp(fd);
    return tracked != null && tracked.isRegular() ? tracked : null;
  }

  /** The entry of a descriptor that has been used, if it has been. */
  @Nullable Tracked peek(FileDescriptor fd) {
    Tracked tracked = at(Jdk.DESCRIPTOR.numberOf(fd));
    return tracked != null && tracked.descriptor.refersTo(fd) ? tracked : null;
  }

  @Nullable Tracked at(int number) {
    AtomicReferenceArray<@Nullable Tracked> slots = table;
    return number >= 0 && number < slots.length() ? slots.get(number) : null;
  }

  private @Nullable Tracked lookUp(FileDescriptor fd) {
    Tracked tracked = peek(fd);
    if (tracked != null) {
      return tracked;
    }
    try {
      return add(fd, Thread.currentThread() instanceof AgentThread, null);
    } catch (Throwable e) {
      KillSwitch.cause = e;
      return null;
    }
  }

  /** Leaves one of the agent's own descriptors alone, on whichever thread it is used. */
  public void ignore(FileDescriptor fd) {
    add(fd, true, null);
  }

  /** Notes which version of its file a new descriptor has. */
  @Nullable Tracked opened(FileDescriptor fd, Opening opening) {
    try {
      boolean own = Thread.currentThread() instanceof AgentThread;
      if (!own && process.room.runsOutAt(opening.number()) && copies != null) {
        copies.closeIdle();
      }
      if (!own && opening.writable()) {
        process.isolated.awaitIfBeingMade();
      }
      return KillSwitch.cause != null ? null : add(fd, own, opening);
    } catch (Throwable e) {
      KillSwitch.cause = e;
      return null;
    }
  }

  /** Whether a number belongs to a descriptor whose reads the hooks see. */
  public boolean isHooked(int number) {
    Tracked tracked = at(number);
    FileDescriptor fd = tracked == null ? null : tracked.descriptor.get();
    return fd != null && fd.valid();
  }

  private @Nullable Tracked add(FileDescriptor fd, boolean own, @Nullable Opening opening) {
    int number = Jdk.DESCRIPTOR.numberOf(fd);
    if (number < 0) {
      return null;
    }
    FileAttributes attributes = own ? null : RawFiles.attributesOf(number);
    var descriptor =
        new ProgramDescriptor(fd, number, attributes, opening, process.calls, collected);
    OpenFile file = attributes == null ? null : cache.open(attributes, descriptor, opening != null);
    var tracked =
        new Tracked(
            descriptor, file, own ? null : cache.counters, listener, file == null ? null : copies);
    if (copies != null && file != null && descriptor.isWritable()) {
      requireNonNull(mappedCopies).writerOpened(descriptor.inode);
    }
    if (file != null && opening != null && opening.readsPages() && SecurityGate.isOpen()) {
      file.admit();
    }
    Tracked displaced = tracked;
    Tracked result;
    synchronized (this) {
      result = peek(fd);
      // If the descriptor was closed meanwhile, the attributes and the slot may be another file's.
      if (result == null && Jdk.DESCRIPTOR.numberOf(fd) == number) {
        if (number >= table.length()) {
          grow(number);
        }
        displaced = table.getAndSet(number, tracked);
        result = tracked;
      }
    }
    if (displaced != null) {
      displaced.close();
    }
    return result;
  }

  private void grow(int number) {
    var larger = new AtomicReferenceArray<@Nullable Tracked>(2 * Integer.highestOneBit(number));
    for (int slot = 0; slot < table.length(); slot++) {
      larger.set(slot, table.get(slot));
    }
    table = larger;
  }

  synchronized void remove(Tracked tracked) {
    table.compareAndSet(tracked.descriptor.number, tracked, null);
  }

  public void reap() {
    if (mappedCopies != null) {
      mappedCopies.startIfDue();
    }
    while (collected.poll() instanceof ProgramDescriptor leaked) {
      Tracked tracked = at(leaked.number);
      if (tracked != null && tracked.descriptor == leaked) {
        remove(tracked);
        tracked.close();
      }
    }
  }
}
