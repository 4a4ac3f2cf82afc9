package io.foreread.agent.intercept;

import com.google.errorprone.annotations.concurrent.GuardedBy;
import io.foreread.agent.host.InodeSet;
import io.foreread.agent.host.OwnProcess;
import java.lang.ref.PhantomReference;
import java.lang.ref.ReferenceQueue;
import java.util.HashMap;
import java.util.HashSet;
import java.util.Map;
import java.util.Set;

/**
 * Finds out when the program's mappings end. The JDK's record of a mapping is collected no sooner
 * than it is unmapped, unless it never will be, so for a writable one the kernel has the last word.
 */
public final class Mappings {
  /** A large process's list of mappings is slow to read, so it is read again only this often. */
  private static final int TICKS_BETWEEN_LOOKS = 100;

  private final OwnProcess process;
  private final int mostTracked;
  private final ReferenceQueue<Object> collected = new ReferenceQueue<>();

  /** Keeps the references reachable until their mappings are not. */
  @GuardedBy("this")
  private final Set<Mapping> live = new HashSet<>();

  /** By inode, one collected mapping of each file that is still mapped. The ticking thread's. */
  private final Map<Long, Mapping> lingering = new HashMap<>();

  private int ticks;

  private static final class Mapping extends PhantomReference<Object> {
    final long inode;
    final boolean writable;
    final Runnable ended;

    Mapping(
        Object unmapper,
        long inode,
        boolean writable,
        Runnable ended,
        ReferenceQueue<Object> queue) {
      super(unmapper, queue);
      this.inode = inode;
      this.writable = writable;
      this.ended = ended;
    }
  }

  /**
   * Each tracked mapping keeps its file known, which takes heap. Those beyond {@code mostTracked}
   * take a bit each.
   */
  public Mappings(OwnProcess process, int mostTracked) {
    this.process = process;
    this.mostTracked = mostTracked;
  }

  /**
   * Has {@code ended} run once a mapping is gone, unless there are too many. Tells whether it will.
   */
  synchronized boolean track(Object unmapper, long inode, boolean writable, Runnable ended) {
    if (live.size() >= mostTracked) {
      process.mappings().add(inode);
      return false;
    }
    return live.add(new Mapping(unmapper, inode, writable, ended, collected));
  }

  void tick() {
    boolean due = ++ticks % TICKS_BETWEEN_LOOKS == 0;
    if (due) {
      process.mappings().refresh();
    }
    while (collected.poll() instanceof Mapping mapping) {
      synchronized (this) {
        live.remove(mapping);
      }
      if (!mapping.writable || lingering.putIfAbsent(mapping.inode, mapping) != null) {
        mapping.ended.run();
      }
      due |= mapping.writable;
    }
    InodeSet mapped = due && !lingering.isEmpty() ? InodeSet.mapped(process.files(), true) : null;
    if (mapped != null) {
      for (var each = lingering.values().iterator(); each.hasNext(); ) {
        Mapping mapping = each.next();
        if (!mapped.mayHold(mapping.inode)) {
          each.remove();
          mapping.ended.run();
        }
      }
    }
  }
}
