package io.foreread.agent.intercept;

import io.foreread.agent.jdk.FdInfo;
import java.io.FileDescriptor;
import java.util.function.BooleanSupplier;

/**
 * Tells whether a lock on a whole file still stands. Any close of the file ends it, and the hooks
 * do not see the closes of {@code Files.copy}, the garbage collector or native code.
 */
final class ExclusiveLock implements BooleanSupplier {
  private final ProgramDescriptor holder;

  /** File systems that keep their locks themselves list none, and leave only the hooks' word. */
  private final boolean unlisted;

  ExclusiveLock(ProgramDescriptor holder, FileDescriptor fd) {
    this.holder = holder;
    FdInfo info = FdInfo.of(fd);
    this.unlisted = info.isKnown() && !info.showsExclusiveLock();
  }

  @Override
  public boolean getAsBoolean() {
    FileDescriptor fd = holder.get();
    return fd != null && (unlisted || FdInfo.of(fd).showsExclusiveLock());
  }
}
