package io.foreread.copies;

import io.foreread.cache.file.Backing;
import io.foreread.cache.file.FileVersion;
import io.foreread.cache.file.Mount;
import io.foreread.cache.file.Stamp;
import io.foreread.disks.store.ContentKey;
import org.jspecify.annotations.Nullable;

/**
 * One state of an immutable file, which a copy may stand for.
 *
 * @param name that of its copy: a hash of the path, the store and the stamp, as for stored blocks
 */
record Original(String name, String path, Stamp stamp, boolean remote) {
  /** Null if it cannot have a copy. */
  static @Nullable Original of(String path, Stamp stamp, Backing backing) {
    String store = backing.store();
    if (store == null
        || stamp.size() == 0
        || backing.kind() == Mount.Kind.MEMORY
        || backing.kind() == Mount.Kind.PSEUDO) {
      return null;
    }
    ContentKey key = FileVersion.keyOf(store, path, stamp, 0);
    return new Original(
        hex(key.high()) + hex(key.low()), path, stamp, backing.kind() == Mount.Kind.REMOTE);
  }

  private static String hex(long number) {
    String digits = Long.toHexString(number);
    return "0".repeat(16 - digits.length()) + digits;
  }
}
