package io.foreread.agent.host;

import io.foreread.predictor.forecast.BlockKey;
import java.io.IOException;
import java.util.BitSet;
import org.jspecify.annotations.Nullable;

/**
 * A set of files in at most 128 KiB, which may claim a file that it does not hold. Device numbers
 * are left out: on some file systems {@code stat} gives others than {@code /proc} does.
 */
public final class InodeSet {
  private static final int BITS = 1 << 20;

  final BitSet bits = new BitSet();

  /**
   * The files that this process has mapped; null if the kernel cannot be asked, as when no
   * descriptor is free.
   */
  public static @Nullable InodeSet mapped(ProcFiles proc, boolean onlyWritable) {
    var inodes = new InodeSet();
    try (ProcFiles.Lines lines = proc.open(MapsLine.SOURCE)) {
      for (String line; (line = lines.next()) != null; ) {
        MapsLine mapping = MapsLine.parse(line);
        if (mapping != null && (!onlyWritable || mapping.changesFile())) {
          inodes.add(mapping.inode());
        }
      }
      return inodes;
    } catch (IOException unreadable) {
      return null;
    }
  }

  void add(long inode) {
    bits.set(bitOf(inode));
  }

  public boolean mayHold(long inode) {
    return bits.get(bitOf(inode));
  }

  private static int bitOf(long inode) {
    return (int) BlockKey.mix(inode) & (BITS - 1);
  }
}
