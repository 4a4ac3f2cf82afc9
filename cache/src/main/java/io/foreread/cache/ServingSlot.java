package io.foreread.cache;

import io.foreread.cache.file.ChangeListener;
import io.foreread.cache.file.FileVersion;
import org.jspecify.annotations.Nullable;

/** Holds the {@link Serving} part of a cache, from when it is first needed. */
final class ServingSlot implements ChangeListener {
  volatile @Nullable Serving serving;

  @Override
  public boolean invalidate(FileVersion version, long block) {
    Serving present = serving;
    return present != null && present.ram.invalidate(version, block);
  }
}
