package io.foreread.copies;

import io.foreread.cache.file.Backing;
import io.foreread.cache.file.FileAttributes;
import io.foreread.cache.file.FileVersion;
import io.foreread.cache.file.Mount;
import io.foreread.disks.store.ContentKey;
import java.util.HexFormat;
import org.jspecify.annotations.Nullable;

/**
 * One state of an immutable file, which a copy may stand for.
 *
 * @param name that of its copy: a hash of the path, the store and the attributes, as for stored
 *     blocks
 */
record Original(String name, String path, FileAttributes attributes, boolean remote) {
  /** Null if it cannot have a copy. */
  static @Nullable Original of(String path, FileAttributes attributes, Backing backing) {
    String store = backing.store();
    if (store == null
        || attributes.size() == 0
        || backing.kind() == Mount.Kind.MEMORY
        || backing.kind() == Mount.Kind.PSEUDO) {
      return null;
    }
    ContentKey key = FileVersion.keyOf(store, path, attributes, 0);
    String name = HexFormat.of().toHexDigits(key.high()) + HexFormat.of().toHexDigits(key.low());
    return new Original(name, path, attributes, backing.kind() == Mount.Kind.REMOTE);
  }
}
