package io.foreread.cache.file;

import io.foreread.disks.store.ContentKey;
import io.foreread.predictor.forecast.BlockKey;
import io.foreread.predictor.table.PathBytes;
import java.util.concurrent.atomic.AtomicLongArray;
import org.jspecify.annotations.Nullable;

/**
 * One state of a file's bytes. Cached blocks belong to a version, so dropping it drops them all at
 * once. It survives this JVM's own writes only while {@link Freshness} can vouch for the rest, and
 * that object's monitor guards all changes.
 *
 * <p>A watched file's version is only a name for what the kernel is thought to hold of it.
 */
public final class FileVersion {
  /** Written blocks are remembered modulo this, which errs toward not using the directories. */
  private static final int WRITTEN_BITS = 1 << 19;

  public final CachedFile file;
  public final String path;
  public final long seed;

  /** The name of these bytes in the cache directories; null if they must not go there. */
  public final @Nullable ContentKey key;

  /** As in {@link Backing}. */
  final @Nullable String store;

  /** Whether the bytes will still be known by their stamp once the file has been closed. */
  final boolean outlivesClose;

  /** Whether its stamp can vouch for it after an open or a lock. If not, either ends it. */
  final boolean vouched;

  public volatile Stamp stamp;
  public volatile long size;

  /** Whether a later change is sure to show in the stamp. */
  volatile boolean settled;

  public volatile boolean dropped;
  private volatile @Nullable AtomicLongArray written;

  private final int blockSize;

  /** Whether its bytes are in the page cache, and not in the agent's RAM. */
  public final boolean watched;

  /**
   * The kernel is taken to have dropped the pages that were last touched by this time; see {@code
   * KnownPages}.
   */
  public volatile int pagesLostUntil = -1;

  /** For a watched file. */
  FileVersion(CachedFile file, String path, Stamp stamp, int blockSize) {
    this(file, path, stamp, blockSize, false, null, null, false, false, true);
  }

  FileVersion(
      CachedFile file,
      String path,
      Stamp stamp,
      int blockSize,
      boolean settled,
      @Nullable ContentKey key,
      @Nullable String store,
      boolean outlivesClose,
      boolean vouched,
      boolean watched) {
    this.vouched = vouched;
    this.watched = watched;

    this.store = store;
    this.outlivesClose = outlivesClose;
    this.file = file;
    this.seed = BlockKey.mix(BlockKey.mix(stamp.device()) + file.volume.versions.incrementAndGet());
    this.blockSize = blockSize;
    this.path = path;
    this.stamp = stamp;
    this.size = stamp.size();
    this.settled = settled;
    this.key = key;
  }

  /**
   * Names bytes by path, size, times and either the store or the inode. The device number changes
   * from mount to mount, and on an object store so does the inode.
   *
   * @param salt zero, or a value that keeps the name from ever being made again
   */
  public static ContentKey keyOf(String store, String file, Stamp stamp, long salt) {
    boolean byStamp = store.equals(Backing.NAMED_BY_STAMP);
    String path = byStamp ? file : store + '\0' + file;
    if (path.indexOf(PathBytes.REPLACEMENT) >= 0) {
      // Earlier releases stored other files under such a name, by decoding theirs with loss.
      path += '\0';
    }
    long high = 0x243F6A8885A308D3L;
    long low = 0x13198A2E03707344L;
    long[] facts = {
      byStamp ? stamp.inode() : 0, stamp.size(), stamp.modified(), stamp.changed(), salt
    };
    for (int at = 0; at < path.length() + facts.length; at++) {
      long word = at < facts.length ? facts[at] : path.charAt(at - facts.length);
      high = BlockKey.mix(high ^ word) + low;
      low = BlockKey.mix(low + Long.rotateLeft(high, 29));
    }
    return new ContentKey(high, low);
  }

  public long blocks() {
    return (size + blockSize - 1) / blockSize;
  }

  /** Whether it is stored under a name that a later run will look for. */
  public boolean isStoredForGood() {
    return key != null && outlivesClose && settled;
  }

  /** Whether fetching more of it could be of use, and can be done now. */
  public boolean isFetchable() {
    return !dropped && file.isOpenForReading() && !file.isLeftToTheProgram();
  }

  /** The key under which a block may be stored or looked for; null once it has been written. */
  public @Nullable ContentKey keyFor(long block) {
    AtomicLongArray bits = written;
    return bits != null && (bits.get(wordOf(block, bits)) & 1L << block) != 0 ? null : key;
  }

  void markWritten(long block) {
    if (key == null) {
      return;
    }
    AtomicLongArray bits = written;
    if (bits == null) {
      written =
          bits = new AtomicLongArray((int) Math.min(WRITTEN_BITS, 4 * blocks() + 4096) / Long.SIZE);
    }
    bits.set(wordOf(block, bits), bits.get(wordOf(block, bits)) | 1L << block);
  }

  private static int wordOf(long block, AtomicLongArray bits) {
    return (int) (block / Long.SIZE % bits.length());
  }
}
