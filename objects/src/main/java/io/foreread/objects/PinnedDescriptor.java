package io.foreread.objects;

import io.foreread.cache.file.Descriptor;
import io.foreread.cache.file.FileAttributes;

/** A descriptor that gives the bytes of one version of an object, or fails. */
public abstract class PinnedDescriptor implements Descriptor {
  final ObjectVersion version;
  final FileAttributes attributes;

  PinnedDescriptor(ObjectVersion version, FileAttributes attributes) {
    this.version = version;
    this.attributes = attributes;
  }

  @Override
  public final String path() {
    return version.url();
  }

  @Override
  public final FileAttributes attributes() {
    return attributes;
  }

  @Override
  public final boolean hasAttributes(FileAttributes others) {
    return attributes.equals(others);
  }
}
