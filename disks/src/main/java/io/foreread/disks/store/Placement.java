package io.foreread.disks.store;

/** Which cache directory gets a block (Kimbrel et al., 1996). Reads look in all of them. */
public enum Placement {
  /** Each file's blocks go round the directories, from a start of the file's own. */
  STRIPED,
  /** Each block goes to a directory chosen by a hash. */
  RANDOM,
  /** Each file goes whole to one directory. */
  BY_FILE,
  /** Every directory gets every block, and the least busy one serves it. */
  REPLICATED;

  /** Neighbouring blocks that stay together under striping. */
  public static final int STRIPE_BLOCKS = 4;

  /** A non-negative number whose remainder picks the directory. */
  public long turnOf(ContentKey key, long block) {
    if (this == RANDOM) {
      return key.tag(block) & Integer.MAX_VALUE;
    }
    return (key.tag(0) & Integer.MAX_VALUE) + (this == STRIPED ? block / STRIPE_BLOCKS : 0);
  }
}
