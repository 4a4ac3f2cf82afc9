package io.foreread.agent.install;

import io.foreread.agent.intercept.Descriptors;
import io.foreread.agent.intercept.LifeInterceptor;
import io.foreread.agent.intercept.NameInterceptor;
import io.foreread.agent.intercept.ReadInterceptor;
import io.foreread.agent.intercept.WriteInterceptor;
import io.foreread.agent.jdk.Jdk;
import io.foreread.agent.jdk.KillSwitch;
import io.foreread.agent.jdk.Originals;
import io.foreread.agent.jdk.Pinning;
import sun.nio.ch.ForereadCalls;

/**
 * Sets up both ends of {@code ForereadCalls}. It is apart from {@link Hooks}, which loads before
 * that class exists.
 */
final class Wiring {
  private Wiring() {}

  /** Puts the JDK's side and the interceptors in place, with all that they load on the way. */
  static void connect(Bindings bindings) throws IllegalAccessException {
    for (Binding binding : bindings.all) {
      Class<?> host = binding.host();
      if (!Originals.BY_HOST.containsKey(host.getName())) {
        Originals.BY_HOST.put(
            host.getName(), ForereadCalls.defineNestmate(host, Glue.originals(host, bindings.all)));
      }
    }
    Originals.setLengthIsNative = bindings.setLengthIsNative;

    Descriptors.connect(null);
    KillSwitch.reset();
    Pinning.enter();
    Pinning.leave();
    ForereadCalls.pathlookups = Jdk.SYSTEM;
    ForereadCalls.filelookups = Jdk.FILE;
    ForereadCalls.reads = new ReadInterceptor();
    ForereadCalls.names = new NameInterceptor();
    ForereadCalls.writes = new WriteInterceptor();
    ForereadCalls.lives = new LifeInterceptor();
  }
}
