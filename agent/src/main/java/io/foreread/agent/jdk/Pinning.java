package io.foreread.agent.jdk;

import org.jspecify.annotations.Nullable;

/**
 * Keeps a virtual thread on its carrier while it is in the agent, as it would be in the system
 * call. One that gave way while it held a lock or a frame could wait behind thousands of others,
 * and everyone else behind it.
 */
public final class Pinning {
  private static final @Nullable Class<?> VIRTUAL =
      Class.forName(Object.class.getModule(), "java.lang.VirtualThread");

  private Pinning() {}

  public static void enter() {
    if (VIRTUAL != null && VIRTUAL.isInstance(Thread.currentThread())) {
      Jdk.MEMORY.pin();
    }
  }

  public static void leave() {
    if (VIRTUAL != null && VIRTUAL.isInstance(Thread.currentThread())) {
      Jdk.MEMORY.unpin();
    }
  }
}
