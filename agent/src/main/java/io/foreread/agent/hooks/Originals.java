package io.foreread.agent.hooks;

import static java.util.Objects.requireNonNull;

import java.util.HashMap;
import java.util.Map;
import sun.nio.ch.ForereadCalls;

/**
 * Sets up both ends of {@code ForereadCalls}. It stands apart from {@link Hooks}, which must load
 * before that class exists.
 */
final class Originals {
  private static final Map<String, ForereadCalls> BY_HOST = new HashMap<>();
  private static boolean setLengthIsNative;

  private Originals() {}

  static void define(Bindings bindings) throws IllegalAccessException {
    for (Binding binding : bindings.all) {
      Class<?> host = binding.host();
      if (!BY_HOST.containsKey(host.getName())) {
        BY_HOST.put(
            host.getName(), ForereadCalls.defineNestmate(host, Glue.originals(host, bindings.all)));
      }
    }
    setLengthIsNative = bindings.setLengthIsNative;
  }

  /** Puts the interceptors in place, with all that they load on the way to the JDK. */
  static void intercept() {
    Descriptors.connect(null);
    Fuse.reset();
    Pinning.enter();
    Pinning.leave();
    ForereadCalls.reads = new ReadInterceptor();
    ForereadCalls.writes = new WriteInterceptor();
    ForereadCalls.lives = new LifeInterceptor();
  }

  static ForereadCalls of(String host) {
    return requireNonNull(BY_HOST.get(host));
  }

  static boolean setLengthIsNative() {
    return setLengthIsNative;
  }
}
