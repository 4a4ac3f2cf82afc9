package io.foreread.agent.host;

import com.google.errorprone.annotations.concurrent.GuardedBy;
import java.io.IOException;

/**
 * The files with a mapping whose end the hooks will not see: it is older than the agent, or one too
 * many to track.
 */
public final class UntrackedMappings {
  private final ProcFiles proc;

  /** Those that were added before the kernel was last asked, and those since. */
  @GuardedBy("this")
  private final InodeSet earlier = new InodeSet();

  @GuardedBy("this")
  private final InodeSet recent = new InodeSet();

  public UntrackedMappings(ProcFiles proc) {
    this.proc = proc;
  }

  /** Adds the files that are mapped for writing now, as an agent must that comes late. */
  public synchronized void addWritable() throws IOException {
    InodeSet mapped = InodeSet.mapped(proc, true);
    if (mapped == null) {
      throw new IOException("cannot read " + MapsLine.SOURCE);
    }
    recent.bits.or(mapped.bits);
  }

  /** Takes in a mapping that has been made. */
  public synchronized void add(long inode) {
    recent.add(inode);
  }

  synchronized boolean mayHold(long inode) {
    return earlier.mayHold(inode) || recent.mayHold(inode);
  }

  /** Forgets the files that are no longer mapped. One thread at a time may call it. */
  public void refresh() {
    synchronized (this) {
      earlier.bits.or(recent.bits);
      recent.bits.clear();
      if (earlier.bits.isEmpty()) {
        return;
      }
    }
    InodeSet mapped = InodeSet.mapped(proc, false);
    if (mapped != null) {
      synchronized (this) {
        earlier.bits.and(mapped.bits);
      }
    }
  }
}
