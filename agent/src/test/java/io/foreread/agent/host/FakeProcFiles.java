package io.foreread.agent.host;

import java.io.IOException;
import java.io.InputStream;
import java.nio.file.Files;
import java.nio.file.Path;
import java.nio.file.attribute.BasicFileAttributes;

/** Reads the kernel's files from below a folder that a test has filled. */
final class FakeProcFiles extends ProcFiles {
  private final String root;

  FakeProcFiles(String root) {
    this.root = root;
  }

  @Override
  InputStream stream(String path) throws IOException {
    return super.stream(root + path);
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
