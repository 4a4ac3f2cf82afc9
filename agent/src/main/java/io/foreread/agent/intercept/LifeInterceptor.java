package io.foreread.agent.intercept;

import io.foreread.agent.jdk.AgentThread;
import io.foreread.agent.jdk.Jdk;
import io.foreread.agent.jdk.KillSwitch;
import io.foreread.agent.jdk.OpenFlags;
import io.foreread.agent.jdk.RawFiles;
import io.foreread.cache.base.NameUse;
import io.foreread.cache.file.Stamp;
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
      long before = NameInterceptor.before(name, use);
      try {
        if (writable || !takesOver(Jdk.RANDOM.descriptorOf(stream), name, before)) {
          Jdk.RANDOM.openRandom(stream, name, mode);
        }
      } finally {
        NameInterceptor.after(name, use, before);
      }
      opened(Jdk.RANDOM.descriptorOf(stream), name, writable, true);
    } finally {
      change.end();
    }
  }

  @Override
  public void openInput(Closeable stream, String name) throws IOException {
    long before = NameInterceptor.before(name, NameUse.OPEN);
    try {
      if (!takesOver(Jdk.INPUT.descriptorOf(stream), name, before)) {
        Jdk.INPUT.openInput(stream, name);
      }
    } finally {
      NameInterceptor.after(name, NameUse.OPEN, before);
    }
    opened(Jdk.INPUT.descriptorOf(stream), name, false, true);
  }

  /**
   * Gives a stream a descriptor that was opened ahead, which is all that its native open would do.
   */
  private static boolean takesOver(FileDescriptor fd, String name, long before) {
    int number = NameInterceptor.takeDescriptor(name, before);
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
    long before = NameInterceptor.before(path, use);
    int number = flags == OpenFlags.READ_ONLY ? NameInterceptor.takeDescriptor(path, before) : -1;
    try {
      number = number >= 0 ? number : Jdk.SYSTEM.open(path, flags, mode);
    } finally {
      NameInterceptor.after(path, use, before);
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
      openings[number & (openings.length - 1)] =
          new Opening(
              number,
              path,
              isWritable(flags),
              (flags & OpenFlags.ACCESS_MODE) != OpenFlags.WRITE_ONLY
                  && (flags & OpenFlags.DIRECT) == 0);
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
      Stamp stamp =
          emptied && descriptors != null && descriptors.cache.hasEngaged()
              ? RawFiles.stampOf(fd)
              : null;
      if (descriptors != null && stamp != null) {
        descriptors.cache.emptied(stamp);
      }
    } catch (Throwable e) {
      KillSwitch.cause = e;
    }
    return fd;
  }

  @Override
  public @Nullable Object map(
      Closeable channel, Object mode, long position, long size, int protection, boolean sync)
      throws IOException {
    Descriptors descriptors = Descriptors.current();
    boolean writable = protection == MAP_READ_WRITE;
    Tracked file = Descriptors.track(Jdk.CHANNEL.descriptorOf(channel));
    Runnable ended = file == null ? null : file.beginMapping(writable);
    Object unmapper = null;
    // Mapping takes the channel's own lock, whose owner may need this carrier.
    unpin();
    try {
      unmapper = Jdk.CHANNEL.map(channel, mode, position, size, protection, sync);
      return unmapper;
    } finally {
      try {
        pin();
        if (descriptors != null && unmapper != null) {
          boolean own = Thread.currentThread() instanceof AgentThread;
          descriptors.cache.counters().mappedBytes.add(own ? 0 : size);
          if (file != null
              && ended != null
              && !descriptors.mappings.track(unmapper, file.descriptor.inode, writable, ended)) {
            file.mappedForGood();
            ended.run();
          }
        } else if (ended != null) {
          ended.run();
        }
      } catch (Throwable e) {
        KillSwitch.cause = e;
      }
    }
  }

  @Override
  public long mapChannel(
      Closeable channel, int protection, long position, long length, boolean sync)
      throws IOException {
    return MappedCopies.map(
        channel, Jdk.CHANNEL.descriptorOf(channel), protection, position, length, sync);
  }

  @Override
  public long mapFile(FileDescriptor fd, int protection, long position, long length, boolean sync)
      throws IOException {
    return MappedCopies.map(null, fd, protection, position, length, sync);
  }

  @Override
  public int unmap(long address, long length) {
    return MappedCopies.unmap(address, length);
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
