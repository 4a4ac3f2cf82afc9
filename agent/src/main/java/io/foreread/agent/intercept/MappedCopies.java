package io.foreread.agent.intercept;

import io.foreread.agent.jdk.Jdk;
import io.foreread.agent.jdk.KillSwitch;
import io.foreread.agent.jdk.SystemCalls;
import io.foreread.cache.base.Route;
import io.foreread.copies.folder.Copy;
import io.foreread.disks.queue.Scheduler;
import io.foreread.disks.queue.SingleJob;
import java.io.Closeable;
import java.io.FileDescriptor;
import java.io.IOException;
import java.util.List;
import java.util.Map;
import java.util.Set;
import java.util.concurrent.ConcurrentHashMap;
import org.jspecify.annotations.Nullable;

/**
 * Gives read-only mappings the local copy of their file. A new one maps the copy if there is one.
 * Where any system call can be made, one of the original moves to the copy when that is there: the
 * kernel swaps the pages under the same addresses, and both have the same bytes.
 */
@SuppressWarnings("StaticAssignmentOfThrowable") // See KillSwitch.
final class MappedCopies extends SingleJob {
  private static final int MAP_READ_ONLY = 0;

  /** Linux's own default limit. Further mappings are of the original. */
  private static final int MAX_MAPPINGS = 1 << 16;

  private static final long LOOK_NANOS = 400_000_000L;

  /** Its monitor is held while it moves, so that it is not unmapped meanwhile. */
  private static final class Mapping {
    final CopiedFile file;
    final long address;
    final long position;
    final long length;

    /** Null while it is of the original. */
    @Nullable Copy copy;

    boolean unmapped;

    Mapping(CopiedFile file, long address, long position, long length, @Nullable Copy copy) {
      this.file = file;
      this.address = address;
      this.position = position;
      this.length = length;
      this.copy = copy;
    }
  }

  private final Scheduler scheduler;
  private final boolean movable = SystemCalls.mayBePossible();
  private final Map<Long, Mapping> byAddress = new ConcurrentHashMap<>();
  private final Set<Mapping> ofOriginals = ConcurrentHashMap.newKeySet();
  private final SystemCalls calls = new SystemCalls();
  private volatile long lookedAt;
  private volatile boolean stopped;

  MappedCopies(Scheduler scheduler) {
    super(scheduler);
    this.scheduler = scheduler;
    this.lookedAt = scheduler.nanoTime();
  }

  /** Stands for the JDK's {@code mmap}, which takes a channel on JDK 17. */
  static long map(
      @Nullable Closeable channel,
      FileDescriptor fd,
      int protection,
      long position,
      long length,
      boolean sync)
      throws IOException {
    Descriptors descriptors = Descriptors.current();
    MappedCopies all =
        descriptors == null || protection != MAP_READ_ONLY || sync
            ? null
            : descriptors.mappedCopies;
    Tracked tracked =
        all == null || all.byAddress.size() >= MAX_MAPPINGS ? null : Descriptors.track(fd);
    CopiedFile file = tracked == null ? null : tracked.copiedFile(position + length);
    long address =
        all == null || file == null ? 0 : all.mapCopy(file, channel != null, position, length);
    if (address == 0) {
      address =
          channel != null
              ? Jdk.CHANNEL.mapChannel(channel, protection, position, length, sync)
              : Jdk.CHANNEL.mapFile(fd, protection, position, length, sync);
      if (all != null && file != null) {
        all.mappedOriginal(file, address, position, length);
      }
    }
    return address;
  }

  /** Zero if it cannot. */
  private long mapCopy(CopiedFile file, boolean byChannel, long position, long length) {
    Copy copy = null;
    long address = 0;
    try {
      copy = file.borrow(!movable);
      if (copy != null) {
        address =
            byChannel
                ? Jdk.CHANNEL.mapChannel(copy.channel(), MAP_READ_ONLY, position, length, false)
                : Jdk.CHANNEL.mapFile(
                    CopiedFile.descriptorOf(copy), MAP_READ_ONLY, position, length, false);
        copy.mapped();
        byAddress.put(address, new Mapping(file, address, position, length, copy));
        file.count(Route.MAPPING, length);
      }
    } catch (IOException | OutOfMemoryError originalWillFailToo) {
      // Or else the program gets that.
    } catch (Throwable e) {
      KillSwitch.cause = e;
    } finally {
      if (copy != null) {
        copy.giveBack();
      }
    }
    return address;
  }

  private void mappedOriginal(CopiedFile file, long address, long position, long length) {
    try {
      file.use.wanted();
      if (movable) {
        var mapping = new Mapping(file, address, position, length, null);
        byAddress.put(address, mapping);
        ofOriginals.add(mapping);
      }
    } catch (Throwable e) {
      KillSwitch.cause = e;
    }
  }

  /** Stands for the JDK's {@code munmap}. */
  static int unmap(long address, long length) {
    Descriptors descriptors = Descriptors.current();
    MappedCopies all = descriptors == null ? null : descriptors.mappedCopies;
    Copy copy = null;
    try {
      copy = all == null ? null : all.forget(address);
    } catch (Throwable e) {
      // Nothing moves from now on.
      KillSwitch.cause = e;
    }
    int result = Jdk.CHANNEL.unmap(address, length);
    if (copy != null) {
      copy.unmapped();
    }
    return result;
  }

  private @Nullable Copy forget(long address) {
    Mapping mapping = byAddress.get(address);
    if (mapping == null) {
      return null;
    }
    synchronized (mapping) {
      // It stays listed until now, so that every unmapping waits for a move that is under way.
      mapping.unmapped = true;
      byAddress.remove(address, mapping);
      ofOriginals.remove(mapping);
      return mapping.copy;
    }
  }

  /** Ends all moving, since no unmapping will be told of any more. */
  void stop() {
    stopped = true;
    for (Mapping mapping : byAddress.values()) {
      forget(mapping.address);
    }
  }

  @Override
  protected boolean isDue() {
    return !ofOriginals.isEmpty() && scheduler.nanoTime() - lookedAt >= LOOK_NANOS;
  }

  @Override
  public void transfer() {
    for (Mapping mapping : List.copyOf(ofOriginals)) {
      Copy copy = mapping.file.borrow(false);
      if (copy != null) {
        try {
          ofOriginals.remove(mapping);
          move(mapping, copy);
        } finally {
          copy.giveBack();
        }
      }
    }
    lookedAt = scheduler.nanoTime();
  }

  /** The copy is mapped elsewhere first, since a fixed {@code mmap} that fails may leave a hole. */
  private void move(Mapping mapping, Copy copy) {
    int readOnly = 1;
    int shared = 1;
    int toFixedPlace = 3;
    long elsewhere =
        !calls.arePossible()
            ? -1
            : calls.make(
                SystemCalls.Call.MMAP,
                0,
                mapping.length,
                readOnly,
                shared,
                Jdk.DESCRIPTOR.numberOf(CopiedFile.descriptorOf(copy)),
                mapping.position);
    if (elsewhere == -1) {
      return;
    }
    synchronized (mapping) {
      if (!mapping.unmapped
          && !stopped
          && KillSwitch.cause == null
          && mapping.file.use.isStillValid()
          && calls.make(
                  SystemCalls.Call.MREMAP,
                  elsewhere,
                  mapping.length,
                  mapping.length,
                  toFixedPlace,
                  mapping.address)
              == mapping.address) {
        copy.mapped();
        mapping.copy = copy;
        mapping.file.count(Route.MAPPING, mapping.length);
        return;
      }
    }
    calls.make(SystemCalls.Call.MUNMAP, elsewhere, mapping.length);
  }
}
