package io.foreread.agent.intercept;

import io.foreread.agent.jdk.Pinning;
import sun.nio.ch.ForereadCalls;

/** What the hooks call. Each hook brackets its call with {@link #pin} and {@link #unpin}. */
abstract class Interceptor implements ForereadCalls.Pins {
  @Override
  public final void pin() {
    Pinning.enter();
  }

  @Override
  public final void unpin() {
    Pinning.leave();
  }
}
