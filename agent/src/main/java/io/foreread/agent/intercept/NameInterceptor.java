package io.foreread.agent.intercept;

import io.foreread.agent.jdk.AgentThread;
import io.foreread.agent.jdk.Jdk;
import io.foreread.agent.jdk.KillSwitch;
import io.foreread.agent.jdk.SecurityGate;
import io.foreread.cache.ReadCache;
import io.foreread.cache.base.NameUse;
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

  @Override
  public long beforeLookUp() {
    return System.nanoTime();
  }

  @Override
  public void afterLookUp(Object name, boolean lists, long began, boolean failed) {
    pin();
    after(name, lists ? NameUse.LIST : NameUse.LOOK_UP, began, failed);
    unpin();
  }

  static void after(Object name, NameUse use, long before, boolean failed) {
    try {
      ReadCache cache = cacheFor(name);
      if (cache != null) {
        cache.names.after(name, use, before, failed);
      }
    } catch (Throwable e) {
      KillSwitch.cause = e;
    }
  }

  /** The number of a descriptor that was opened ahead to read a file, or a negative one. */
  static int takeDescriptor(Object name) {
    try {
      ReadCache cache = cacheFor(name);
      return cache == null ? -1 : cache.names.takeDescriptor(name);
    } catch (Throwable e) {
      KillSwitch.cause = e;
      return -1;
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
