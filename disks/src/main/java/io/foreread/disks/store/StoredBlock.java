package io.foreread.disks.store;

/** A block as the cache directories name it. */
public record StoredBlock(ContentKey key, long block) {
  long tag() {
    return key.tag(block);
  }
}
