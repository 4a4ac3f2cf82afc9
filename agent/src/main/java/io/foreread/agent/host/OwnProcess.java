package io.foreread.agent.host;

import io.foreread.agent.jdk.DescriptorBudget;
import io.foreread.agent.jdk.IsolatedTable;
import io.foreread.agent.jdk.SystemCalls;

/** What the agent knows of the process that it runs in, and may take from it. */
public final class OwnProcess {
  public final ProcFiles files;
  public final SystemCalls calls;
  public final IsolatedTable isolated;
  public final DescriptorBudget room;
  public final HeapBudget heap = new HeapBudget();
  public final MappedInodes mappings = new MappedInodes();

  public OwnProcess(ProcFiles files, IsolatedTable isolated, DescriptorBudget room) {
    this.files = files;
    this.calls = isolated.calls;
    this.isolated = isolated;
    this.room = room;
  }
}
