package io.foreread.agent.host;

import com.google.errorprone.annotations.concurrent.GuardedBy;
import io.foreread.predictor.forecast.BlockKey;
import java.io.IOException;
import java.util.BitSet;

/**
 * The files that may have mappings whose end the agent will not see: those from before an attach,
 * and those beyond the number that it tracks. They are never served. It is a Bloom filter, so a
 * collision only keeps another file from being served.
 */
public final class MappedInodes {
  @GuardedBy("this")
  private final BitSet bits = new BitSet();

  /** Adds the files that the process has mapped for writing. */
  public void addWritable(ProcFiles proc) throws IOException {
    try (ProcFiles.Lines lines = proc.open(MapsLine.SOURCE)) {
      for (String line; (line = lines.next()) != null; ) {
        MapsLine mapping = MapsLine.parse(line);
        if (mapping != null && mapping.changesFile()) {
          add(mapping.inode());
        }
      }
    }
  }

  public synchronized void add(long inode) {
    bits.set(bitOf(inode));
  }

  synchronized boolean mayHold(long inode) {
    return bits.get(bitOf(inode));
  }

  private static int bitOf(long inode) {
    return (int) (BlockKey.mix(inode) >>> 44);
  }
}
