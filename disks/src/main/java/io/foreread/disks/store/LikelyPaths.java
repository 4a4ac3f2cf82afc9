package io.foreread.disks.store;

import org.jspecify.annotations.Nullable;

/** Tells the directories which blocks belong side by side. */
public interface LikelyPaths {
  /** The block most likely to be read after this one, if any is known. */
  @Nullable StoredBlock after(StoredBlock block);
}
