package io.foreread.agent.host;

import io.foreread.agent.jdk.AgentThread;
import io.foreread.agent.jdk.DescriptorRoom;
import io.foreread.agent.jdk.OwnFile;
import io.foreread.agent.jdk.RawPaths;
import io.foreread.predictor.forecast.Source;
import java.io.IOException;

/**
 * Reads through the JDK's system calls, as a program's thread must: the public classes may be
 * mocked or watched there.
 */
public final class RawProcFiles extends ProcFiles {
  private final DescriptorRoom room;

  public RawProcFiles(DescriptorRoom room) {
    this.room = room;
  }

  private static final class Opened implements Source {
    private final OwnFile file;
    private long position;

    Opened(OwnFile file) {
      this.file = file;
    }

    @Override
    public int read(byte[] into) throws IOException {
      int count = file.read(into, position);
      position += Math.max(0, count);
      return count;
    }

    @Override
    public void close() {
      file.close();
    }
  }

  @Override
  Source source(String path) throws IOException {
    // What is read in the background can wait. It could take the program's last descriptor.
    boolean waits = Thread.currentThread() instanceof AgentThread && !room.hasRoom();
    OwnFile file = waits ? null : OwnFile.open(path);
    if (file == null) {
      throw new IOException("cannot open " + path);
    }
    return new Opened(file);
  }

  @Override
  String keyOf(String path) {
    return RawPaths.keyOf(path);
  }
}
