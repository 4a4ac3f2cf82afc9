package io.foreread.agent.intercept;

import io.foreread.agent.jdk.AgentThread;
import io.foreread.agent.jdk.Jdk;
import io.foreread.agent.jdk.KillSwitch;
import io.foreread.agent.jdk.SecurityGate;
import io.foreread.cache.ReadCache;
import io.foreread.cache.base.NameUse;
import io.foreread.cache.names.NameWatcher;
import java.io.File;
import java.nio.file.Path;
import org.jspecify.annotations.Nullable;
import sun.nio.ch.ForereadCalls;

/**
 * Tells the cache of each look-up, listing and removal of a name, before and after the JDK's own
 * call.
 */
@SuppressWarnings("StaticAssignmentOfThrowable") // See KillSwitch.
public final class NameInterceptor extends Interceptor implements ForereadCalls.Names {
  private static final long UNSEEN = Long.MIN_VALUE;

  /**
   * Null if the call is none of the cache's business. A subclass of {@code File} could say anything
   * when asked for its path.
   */
  static @Nullable ReadCache cacheFor(Object name) {
    Descriptors descriptors = Descriptors.current();
    return descriptors == null
            || KillSwitch.cause != null
            || Thread.currentThread() instanceof AgentThread
            || (name instanceof File && name.getClass() != File.class)
            || !SecurityGate.isOpen()
        ? null
        : descriptors.cache;
  }

  private static @Nullable NameWatcher watcherOf(Object name) {
    ReadCache cache = cacheFor(name);
    return cache == null ? null : cache.names();
  }

  /** The result goes to {@link #after}. */
  static long before(Object name, NameUse use) {
    try {
      NameWatcher watcher = watcherOf(name);
      return watcher == null ? UNSEEN : watcher.before(name, use);
    } catch (Throwable e) {
      KillSwitch.cause = e;
      return UNSEEN;
    }
  }

  static void after(Object name, NameUse use, long before) {
    try {
      NameWatcher watcher = before == UNSEEN ? null : watcherOf(name);
      if (watcher != null) {
        watcher.after(name, use, before);
      }
    } catch (Throwable e) {
      KillSwitch.cause = e;
    }
  }

  /** The number of a descriptor that was opened ahead to read a file, or a negative one. */
  static int takeDescriptor(Object name, long before) {
    try {
      NameWatcher watcher = before == UNSEEN ? null : watcherOf(name);
      return watcher == null ? -1 : watcher.takeDescriptor(name);
    } catch (Throwable e) {
      KillSwitch.cause = e;
      return -1;
    }
  }

  @Override
  public void stat(Path path, Object attributes) throws Exception {
    long before = before(path, NameUse.LOOK_UP);
    try {
      Jdk.SYSTEM.stat(path, attributes);
    } finally {
      after(path, NameUse.LOOK_UP, before);
    }
  }

  @Override
  public void lstat(Path path, Object attributes) throws Exception {
    long before = before(path, NameUse.LOOK_UP);
    try {
      Jdk.SYSTEM.lstat(path, attributes);
    } finally {
      after(path, NameUse.LOOK_UP, before);
    }
  }

  @Override
  public int statOrError(Path path, Object attributes) {
    long before = before(path, NameUse.LOOK_UP);
    try {
      return Jdk.SYSTEM.statOrError(path, attributes);
    } finally {
      after(path, NameUse.LOOK_UP, before);
    }
  }

  @Override
  public int modeOf(Path path) {
    long before = before(path, NameUse.LOOK_UP);
    try {
      return Jdk.SYSTEM.modeOf(path);
    } finally {
      after(path, NameUse.LOOK_UP, before);
    }
  }

  @Override
  public boolean exists(Path path) {
    long before = before(path, NameUse.LOOK_UP);
    try {
      return Jdk.SYSTEM.exists(path);
    } finally {
      after(path, NameUse.LOOK_UP, before);
    }
  }

  @Override
  public void access(Path path, int mode) throws Exception {
    long before = before(path, NameUse.LOOK_UP);
    try {
      Jdk.SYSTEM.access(path, mode);
    } finally {
      after(path, NameUse.LOOK_UP, before);
    }
  }

  @Override
  public int accessOrError(Path path, int mode) {
    long before = before(path, NameUse.LOOK_UP);
    try {
      return Jdk.SYSTEM.accessOrError(path, mode);
    } finally {
      after(path, NameUse.LOOK_UP, before);
    }
  }

  @Override
  public int openFolder(Path path, int flags, int mode) throws Exception {
    long before = before(path, NameUse.LIST);
    try {
      return Jdk.SYSTEM.openFolder(path, flags, mode);
    } finally {
      after(path, NameUse.LIST, before);
    }
  }

  @Override
  public boolean hasAttributes(Object system, File file, int attributes) {
    long before = before(file, NameUse.LOOK_UP);
    try {
      return Jdk.FILE.hasAttributes(system, file, attributes);
    } finally {
      after(file, NameUse.LOOK_UP, before);
    }
  }

  @Override
  public boolean mayAccess(Object system, File file, int mode) {
    long before = before(file, NameUse.LOOK_UP);
    try {
      return Jdk.FILE.mayAccess(system, file, mode);
    } finally {
      after(file, NameUse.LOOK_UP, before);
    }
  }

  @Override
  public long lengthOf(Object system, File file) {
    long before = before(file, NameUse.LOOK_UP);
    try {
      return Jdk.FILE.lengthOf(system, file);
    } finally {
      after(file, NameUse.LOOK_UP, before);
    }
  }

  @Override
  public long timeOf(Object system, File file) {
    long before = before(file, NameUse.LOOK_UP);
    try {
      return Jdk.FILE.timeOf(system, file);
    } finally {
      after(file, NameUse.LOOK_UP, before);
    }
  }

  @Override
  public String @Nullable [] list(Object system, File folder) {
    long before = before(folder, NameUse.LIST);
    try {
      return Jdk.FILE.list(system, folder);
    } finally {
      after(folder, NameUse.LIST, before);
    }
  }

  @Override
  public void unlink(Path path) throws Exception {
    NameChange change = NameChange.begin(path);
    try {
      Jdk.SYSTEM.unlink(path);
      change.removedFile(false);
    } finally {
      change.end();
    }
  }

  @Override
  public void rename(Path from, Path to) throws Exception {
    NameChange source = NameChange.begin(from);
    NameChange target = NameChange.begin(to);
    try {
      Jdk.SYSTEM.rename(from, to);
      target.removedFile(true);
    } finally {
      source.end();
      target.end();
    }
  }

  @Override
  public boolean delete(Object system, File file) {
    NameChange change = NameChange.begin(file);
    try {
      boolean deleted = Jdk.FILE.delete(system, file);
      if (deleted) {
        change.removedFile(false);
      }
      return deleted;
    } finally {
      change.end();
    }
  }

  @Override
  public boolean renameTo(Object system, File from, File to) {
    NameChange source = NameChange.begin(from);
    NameChange target = NameChange.begin(to);
    try {
      boolean renamed = Jdk.FILE.renameTo(system, from, to);
      if (renamed) {
        target.removedFile(true);
      }
      return renamed;
    } finally {
      source.end();
      target.end();
    }
  }
}
