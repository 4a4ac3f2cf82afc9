package io.foreread.agent.host;

import io.foreread.agent.jdk.OwnFile;
import io.foreread.agent.jdk.RawPaths;
import io.foreread.predictor.forecast.Source;
import java.io.IOException;

/**
 * Reads through the JDK's system calls, as a program's thread must: the public classes may be
 * mocked or watched there.
 */
public final class RawProcFiles extends ProcFiles {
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
    OwnFile file = OwnFile.open(path);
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
