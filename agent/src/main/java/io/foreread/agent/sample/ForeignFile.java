package io.foreread.agent.sample;

import io.foreread.agent.jdk.SystemCalls;
import io.foreread.cache.file.Descriptor;
import io.foreread.cache.file.FileAttributes;

/**
 * A file that the agent reaches through something which the program owns: a mapping, or a
 * descriptor of native code.
 */
abstract class ForeignFile implements Descriptor {
  final String path;
  final SystemCalls calls;
  private final FileAttributes attributes;

  ForeignFile(String path, FileAttributes attributes, SystemCalls calls) {
    this.path = path;
    this.attributes = attributes;
    this.calls = calls;
  }

  @Override
  public final String path() {
    return path;
  }

  @Override
  public final boolean isForeign() {
    return true;
  }

  @Override
  public final FileAttributes attributes() {
    return attributes;
  }

  @Override
  public final boolean hasAttributes(FileAttributes other) {
    return false;
  }
}
