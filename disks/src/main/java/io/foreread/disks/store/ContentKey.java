package io.foreread.disks.store;

/** Names one state of one file's bytes, in any process and after any remount. */
public record ContentKey(long high, long low) {
  /** What the index knows a block by. Never zero, which marks an empty slot. */
  long tag(long block) {
    long bits = (high + block) * 0x9E3779B97F4A7C15L;
    bits = (bits ^ (bits >>> 32) ^ low) * 0xD6E8FEB86659FD93L;
    return (bits ^ (bits >>> 32)) | 1L << 63;
  }
}
