package io.foreread.agent.host;

import io.foreread.agent.jdk.AgentThread;
import io.foreread.agent.jdk.DescriptorBudget;
import io.foreread.agent.jdk.OwnFile;
import java.io.IOException;
import java.io.InputStream;

/**
 * Reads the kernel's files past the hooks and the JDK's streams, which a program's thread must not
 * enter on the agent's behalf.
 */
public final class HookFreeProcFiles extends ProcFiles {
  private final DescriptorBudget room;

  public HookFreeProcFiles(DescriptorBudget room) {
    this.room = room;
  }

  @Override
  InputStream stream(String path) throws IOException {
    // Background work can wait until the program has descriptors to spare.
    boolean waits = Thread.currentThread() instanceof AgentThread && !room.hasRoom();
    OwnFile file = waits ? null : OwnFile.open(path);
    if (file == null) {
      throw new IOException("cannot open " + path);
    }
    return file;
  }
}
