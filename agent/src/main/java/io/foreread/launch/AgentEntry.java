package io.foreread.launch;

import java.lang.instrument.Instrumentation;

/** What the launcher calls on the other side of the private class loader. */
public interface AgentEntry {
  void start(
      String options, Instrumentation instrumentation, boolean attached, PrivateLoader loader);
}
