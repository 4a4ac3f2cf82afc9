package io.foreread.agent.intercept;

import com.google.errorprone.annotations.concurrent.GuardedBy;
import java.io.UncheckedIOException;
import java.lang.ref.PhantomReference;
import java.lang.ref.ReferenceQueue;
import java.util.HashMap;
import java.util.HashSet;
import java.util.Map;
import java.util.Set;
import java.util.function.Supplier;

/**
 * Finds out when the program's mappings end. The JDK's record of a mapping is collected no sooner
 * than it is unmapped, unless it never will be, so for a writable one the kernel has the last word.
 */
public final class Mappings {
  /** A large process's list of mappings is slow to read, so it is read again only this often. */
  private static final int TICKS_BETWEEN_LOOKS = 100;

  private final Supplier<Set<Long>> mappedInodes;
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

  public Mappings(Supplier<Set<Long>> mappedInodes) {
    this.mappedInodes = mappedInodes;
  }

  synchronized void whenUnmapped(Object unmapper, long inode, boolean writable, Runnable ended) {
    live.add(new Mapping(unmapper, inode, writable, ended, collected));
  }

  void tick() {
    boolean due = ++ticks % TICKS_BETWEEN_LOOKS == 0;
    while (collected.poll() instanceof Mapping mapping) {
      synchronized (this) {
        live.remove(mapping);
      }
      if (!mapping.writable || lingering.putIfAbsent(mapping.inode, mapping) != null) {
        mapping.ended.run();
      }
      due |= mapping.writable;
    }
    if (due && !lingering.isEmpty()) {
      Set<Long> mapped;
      try {
        mapped = mappedInodes.get();
      } catch (UncheckedIOException askAgainLater) {
        return;
      }
      for (var each = lingering.values().iterator(); each.hasNext(); ) {
        Mapping mapping = each.next();
        if (!mapped.contains(mapping.inode)) {
          each.remove();
          mapping.ended.run();
        }
      }
    }
  }
}
