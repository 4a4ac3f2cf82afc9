package io.foreread.agent.intercept;

import io.foreread.agent.jdk.AgentThread;
import io.foreread.agent.jdk.Jdk;
import io.foreread.agent.jdk.KillSwitch;
import io.foreread.agent.jdk.OpenFlags;
import io.foreread.agent.jdk.RawFiles;
import io.foreread.cache.OpenFile;
import io.foreread.cache.base.NameUse;
import io.foreread.cache.file.FileAttributes;
import java.io.Closeable;
import java.io.FileDescriptor;
import java.io.IOException;
import java.nio.file.Path;
import org.jspecify.annotations.Nullable;
import sun.nio.ch.ForereadCalls;

/**
 * Tells the cache of the events in a descriptor's life: opening, mapping, locking and closing. Once
 * the JDK's call has taken effect, nothing that goes wrong here reaches the program.
 */
@SuppressWarnings("StaticAssignmentOfThrowable") // See KillSwitch.
public final class LifeInterceptor extends Interceptor implements ForereadCalls.Lives {
  private static final int MAP_READ_ONLY = 0;
  private static final int MAP_READ_WRITE = 1;
  private static final int LOCKED = 0;
  private static final int RANDOM_READ_ONLY = 1;

  /** A thread that is initializing the JDK's file classes for the agent, which needs no network. */
  public static volatile @Nullable Thread initializing;

  /**
   * Each channel's descriptor, from its open until the JDK has wrapped it. Two may race for a
   * place.
   */
  private final @Nullable Opening[] openings = new Opening[1024];

  private volatile boolean networkLoaded;
  private volatile boolean anyLock;

  @Override
  public void openRandom(Closeable stream, String name, int mode) throws IOException {
    boolean writable = mode != RANDOM_READ_ONLY;
    NameUse use = writable ? NameUse.LOOK_UP : NameUse.OPEN;
    NameChange change = writable ? NameChange.begin(name) : NameChange.NONE;
    try {
      long before = System.nanoTime();
      try {
        if (writable || !takesOver(Jdk.RANDOM.descriptorOf(stream), name)) {
          Jdk.RANDOM.openRandom(stream, name, mode);
        }
      } finally {
        NameInterceptor.after(name, use, before, false);
      }
      opened(Jdk.RANDOM.descriptorOf(stream), name, writable, true);
    } finally {
      change.end();
    }
  }

  @Override
  public void openInput(Closeable stream, String name) throws IOException {
    long before = System.nanoTime();
    try {
      if (!takesOver(Jdk.INPUT.descriptorOf(stream), name)) {
        Jdk.INPUT.openInput(stream, name);
      }
    } finally {
      NameInterceptor.after(name, NameUse.OPEN, before, false);
    }
    opened(Jdk.INPUT.descriptorOf(stream), name, false, true);
  }

  /**
   * Gives a stream a descriptor that was opened ahead, which is all that its native open would do.
   */
  private static boolean takesOver(FileDescriptor fd, String name) {
    int number = NameInterceptor.takeDescriptor(name);
    if (number >= 0) {
      Jdk.DESCRIPTOR.setNumber(fd, number);
    }
    return number >= 0;
  }

  @Override
  public void openOutput(Closeable stream, String name, boolean append) throws IOException {
    NameChange change = NameChange.begin(name);
    try {
      Jdk.OUTPUT.openOutput(stream, name, append);
      FileDescriptor fd = Jdk.OUTPUT.descriptorOf(stream);
      noteIfEmptied(Jdk.DESCRIPTOR.numberOf(fd), !append);
      opened(fd, name, true, false);
    } finally {
      change.end();
    }
  }

  @Override
  public int open(Path path, int flags, int mode) throws Exception {
    // What is opened for writing is not opened ahead, but its name is looked up all the same.
    NameUse use = isWritable(flags) ? NameUse.LOOK_UP : NameUse.OPEN;
    NameChange change = isWritable(flags) ? NameChange.begin(path) : NameChange.NONE;
    long before = System.nanoTime();
    int number = flags == OpenFlags.READ_ONLY ? NameInterceptor.takeDescriptor(path) : -1;
    try {
      number = number >= 0 ? number : Jdk.SYSTEM.open(path, flags, mode);
    } finally {
      NameInterceptor.after(path, use, before, number < 0);
      change.end();
    }
    return openedForChannel(number, path, flags);
  }

  @Override
  public int openAt(int folder, byte[] path, int flags, int mode) throws Exception {
    NameChange change = isWritable(flags) ? NameChange.begin(path) : NameChange.NONE;
    int number;
    try {
      number = Jdk.SYSTEM.openAt(folder, path, flags, mode);
    } finally {
      change.end();
    }
    return openedForChannel(number, null, flags);
  }

  private static boolean isWritable(int flags) {
    return (flags & OpenFlags.ACCESS_MODE) != OpenFlags.READ_ONLY;
  }

  private int openedForChannel(int number, @Nullable Path path, int flags) {
    try {
      boolean reads = (flags & OpenFlags.ACCESS_MODE) != OpenFlags.WRITE_ONLY;
      var opening =
          new Opening(number, path, isWritable(flags), reads && (flags & OpenFlags.DIRECT) == 0);
      openings[number & (openings.length - 1)] = opening;
    } catch (Throwable e) {
      KillSwitch.cause = e;
    }
    return noteIfEmptied(number, (flags & OpenFlags.TRUNC) != 0);
  }

  @Override
  public FileDescriptor opened(FileDescriptor fd) {
    try {
      int number = Jdk.DESCRIPTOR.numberOf(fd);
      Opening opening = openings[number & (openings.length - 1)];
      openings[number & (openings.length - 1)] = null;
      if (opening != null && opening.number() == number) {
        Object name = opening.name();
        // The change that the open began is taken up again, until the cache knows of the writer.
        NameChange change =
            opening.writable() && name != null ? NameChange.begin(name) : NameChange.NONE;
        opened(fd, name, opening.writable(), opening.readsPages());
        change.end();
      } else {
        opened(fd, null, true, false);
      }
    } catch (Throwable e) {
      KillSwitch.cause = e;
    }
    return fd;
  }

  private static void opened(
      FileDescriptor fd, @Nullable Object name, boolean writable, boolean readsPages) {
    try {
      Descriptors descriptors = Descriptors.current();
      if (descriptors != null) {
        descriptors.opened(
            fd, new Opening(Jdk.DESCRIPTOR.numberOf(fd), name, writable, readsPages));
      }
    } catch (Throwable e) {
      KillSwitch.cause = e;
    }
  }

  @Override
  public void needNetwork() {
    if (!networkLoaded && Thread.currentThread() != initializing) {
      Jdk.MEMORY.loadLibrary("net");
      networkLoaded = true;
    }
  }

  /** Without the agent, the program's first channel would have loaded the library. */
  @Override
  public void channelWanted() {
    if (!(Thread.currentThread() instanceof AgentThread)) {
      needNetwork();
    }
  }

  private static int noteIfEmptied(int fd, boolean emptied) {
    try {
      Descriptors descriptors = Descriptors.current();
      FileAttributes attributes =
          emptied && descriptors != null && descriptors.cache.hasEngaged()
              ? RawFiles.attributesOf(fd)
              : null;
      if (descriptors != null && attributes != null) {
        descriptors.cache.emptied(attributes);
      }
    } catch (Throwable e) {
      KillSwitch.cause = e;
    }
    return fd;
  }

  @Override
  public long mapChannel(
      Closeable channel, int protection, long position, long length, boolean sync)
      throws IOException {
    return map(channel, Jdk.CHANNEL.descriptorOf(channel), protection, position, length, sync);
  }

  @Override
  public long mapFile(FileDescriptor fd, int protection, long position, long length, boolean sync)
      throws IOException {
    return map(null, fd, protection, position, length, sync);
  }

  /** The channel is null on JDKs whose native method is static. */
  private static long map(
      @Nullable Closeable channel,
      FileDescriptor fd,
      int protection,
      long position,
      long length,
      boolean sync)
      throws IOException {
    Descriptors descriptors = Descriptors.current();
    Tracked tracked = Descriptors.track(fd);
    OpenFile file = Mappings.begin(tracked, protection == MAP_READ_WRITE);
    long address = 0;
    try {
      address =
          channel != null
              ? Jdk.CHANNEL.mapChannel(channel, protection, position, length, sync)
              : Jdk.CHANNEL.mapFile(fd, protection, position, length, sync);
      return address;
    } finally {
      try {
        if (descriptors != null && tracked != null && file != null) {
          descriptors.mappings.end(file, protection == MAP_READ_WRITE, address);
          descriptors.cache.counters.mappedBytes.add(address == 0 ? 0 : length);
          if (descriptors.mappedCopies != null
              && address != 0
              && protection == MAP_READ_ONLY
              && !sync) {
            descriptors.mappedCopies.add(tracked, address, position, length);
          }
        }
      } catch (Throwable e) {
        KillSwitch.cause = e;
      }
    }
  }

  @Override
  public int unmap(long address, long length) {
    Descriptors descriptors = Descriptors.current();
    if (descriptors == null) {
      return Jdk.CHANNEL.unmap(address, length);
    } else if (descriptors.mappedCopies != null) {
      descriptors.mappedCopies.unmapping(address);
    }
    return descriptors.mappings.unmap(address, length);
  }

  @Override
  public int lock(FileDescriptor fd, boolean blocking, long position, long size, boolean shared)
      throws IOException {
    int result = Jdk.CHANNEL.lock(fd, blocking, position, size, shared);
    Tracked file = result == LOCKED ? Descriptors.trackAnyway(fd) : null;
    if (file != null) {
      anyLock = true;
      file.locked(fd, position == 0 && (size == 0 || size == Long.MAX_VALUE), shared);
    }
    return result;
  }

  @Override
  public void unlock(FileDescriptor fd, long position, long size) throws IOException {
    Tracked file = Descriptors.track(fd);
    if (file != null) {
      file.unlocking();
    }
    Jdk.CHANNEL.unlock(fd, position, size);
  }

  @Override
  public void close(FileDescriptor fd) throws IOException {
    Descriptors descriptors = Descriptors.current();
    // Closing even an unused descriptor releases the locks on its file.
    if (anyLock) {
      Descriptors.trackAnyway(fd);
    }
    Tracked file = descriptors == null ? null : descriptors.peek(fd);
    if (descriptors == null || file == null) {
      Jdk.DESCRIPTOR.close(fd);
      return;
    }
    try {
      file.close();
    } finally {
      try {
        Jdk.DESCRIPTOR.close(fd);
      } finally {
        try {
          descriptors.remove(file);
        } catch (Throwable e) {
          KillSwitch.cause = e;
        }
      }
    }
  }
}
