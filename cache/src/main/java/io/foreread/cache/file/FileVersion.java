package io.foreread.cache.file;

import static java.util.Objects.requireNonNull;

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

  /**
   * Hears of blocks whose bytes have changed. A version that ends as a whole only says so itself.
   */
  public interface ChangeListener {
    /** Makes sure that no later read finds the old bytes, and tells whether there were any. */
    boolean invalidate(FileVersion version, long block);
  }

  public final CachedFile file;
  public final String path;
  public final long seed;

  /** The name of these bytes in the cache directories; null if they must not go there. */
  public final @Nullable ContentKey key;

  final Naming naming;

  public volatile FileAttributes attributes;
  public volatile long size;

  /** Whether a later change is sure to show in the attributes. */
  volatile boolean settled;

  public volatile boolean dropped;
  private volatile @Nullable AtomicLongArray written;

  /** Whether its bytes are in the page cache, and not in the agent's RAM. */
  public final boolean watched;

  /**
   * How a served version is known.
   *
   * @param key as {@link #key}
   * @param store as in {@link Backing}
   * @param outlivesClose whether the bytes will still be known by their attributes once the file
   *     has been closed
   * @param vouched whether its attributes can vouch for it after an open or a lock. If not, either
   *     ends it
   */
  record Naming(
      @Nullable ContentKey key, @Nullable String store, boolean outlivesClose, boolean vouched) {}

  /** A watched file's version has no naming. */
  FileVersion(CachedFile file, FileAttributes attributes, @Nullable Naming naming) {
    this.file = file;
    this.path = requireNonNull(file.path());
    this.seed =
        BlockKey.mix(BlockKey.mix(attributes.device()) + file.volume.versions.incrementAndGet());
    this.attributes = attributes;
    this.size = attributes.size();
    this.watched = naming == null;
    this.naming = naming != null ? naming : new Naming(null, null, false, false);
    this.key = this.naming.key;
  }

  /**
   * Names bytes by path, size, times and either the store or the inode. The device number changes
   * from mount to mount, and on an object store so does the inode.
   *
   * @param salt zero, or a value that keeps the name from ever being made again
   */
  public static ContentKey keyOf(String store, String file, FileAttributes attributes, long salt) {
    boolean byAttributes = store.equals(Backing.NAMED_BY_ATTRIBUTES);
    String path = byAttributes ? file : store + '\0' + file;
    if (path.indexOf(PathBytes.REPLACEMENT) >= 0) {
      // Earlier releases stored other files under such a name, by decoding theirs with loss.
      path += '\0';
    }
    long high = 0x243F6A8885A308D3L;
    long low = 0x13198A2E03707344L;
    long[] facts = {
      byAttributes ? attributes.inode() : 0,
      attributes.size(),
      attributes.modified(),
      attributes.changed(),
      salt
    };
    for (int at = 0; at < path.length() + facts.length; at++) {
      long word = at < facts.length ? facts[at] : path.charAt(at - facts.length);
      high = BlockKey.mix(high ^ word) + low;
      low = BlockKey.mix(low + Long.rotateLeft(high, 29));
    }
    return new ContentKey(high, low);
  }

  public long blocks() {
    return (size + file.settings.blockSize() - 1) / file.settings.blockSize();
  }

  /** Whether it is stored under a name that a later run will look for. */
  public boolean isStoredForGood() {
    return key != null && naming.outlivesClose && settled;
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
