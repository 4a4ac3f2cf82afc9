package io.foreread.agent.host;

import io.foreread.predictor.forecast.Source;
import java.io.FileInputStream;
import java.io.IOException;
import java.nio.file.Files;
import java.nio.file.Path;
import java.nio.file.attribute.BasicFileAttributes;

/** Reads through the JDK's public classes, for the time before the hooks and for the commands. */
public final class PlainProcFiles extends ProcFiles {
  private final String root;

  public PlainProcFiles() {
    this("");
  }

  /** {@code root} is the folder that holds {@code proc} and {@code sys}. */
  PlainProcFiles(String root) {
    this.root = root;
  }

  private record Stream(FileInputStream in) implements Source {
    @Override
    public int read(byte[] into) throws IOException {
      return in.read(into);
    }

    @Override
    public void close() throws IOException {
      in.close();
    }
  }

  @Override
  Source source(String path) throws IOException {
    return new Stream(new FileInputStream(root + path));
  }

  @Override
  String keyOf(String path) {
    try {
      return Files.readAttributes(Path.of(root + path), BasicFileAttributes.class)
          .fileKey()
          .toString();
    } catch (IOException absent) {
      return "";
    }
  }
}
