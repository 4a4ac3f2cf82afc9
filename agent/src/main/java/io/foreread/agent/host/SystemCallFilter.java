package io.foreread.agent.host;

import java.util.function.BooleanSupplier;

/**
 * Whether this process runs under a seccomp filter. Nothing tells which calls a filter allows, and
 * it may kill the process for one that it does not.
 */
public final class SystemCallFilter implements BooleanSupplier {
  private final ProcFiles proc;
  private volatile boolean absent;

  /** Until the first {@link #refresh} there is taken to be one. */
  public SystemCallFilter(ProcFiles proc) {
    this.proc = proc;
  }

  /** Asks again, since a program may install one while it runs. */
  public void refresh() {
    absent = proc.number("/proc/self/status", "Seccomp:", 1, -1) == 0;
  }

  @Override
  public boolean getAsBoolean() {
    return !absent;
  }
}
