package io.foreread.agent.sample;

import io.foreread.agent.host.ProcFiles;
import io.foreread.agent.jdk.NativeMemory;
import io.foreread.agent.jdk.SystemCalls;
import io.foreread.disks.device.Timeouts;
import java.io.File;
import java.nio.ByteBuffer;
import java.util.ArrayList;
import java.util.HashMap;
import java.util.HashSet;
import java.util.Map;

/**
 * The page faults of the program's threads, where the JDK and the kernel can tell them. Only the
 * sampler's thread uses it.
 */
final class FaultLog {
  /**
   * Their rings fit in the 8 MiB that a process may usually lock. Half the places are for threads
   * that have waited.
   */
  private static final int MAX_THREADS = 192;

  private static final int MAX_LISTED = 1 << 15;

  /** Hears of each fault. */
  interface Listener {
    void faulted(int thread, long address);
  }

  private final ProcReader proc;
  private final ProcFiles procFiles;
  private final ByteBuffer attributes =
      NativeMemory.allocate(FaultRing.ATTRIBUTE_BYTES).put(0, new byte[FaultRing.ATTRIBUTE_BYTES]);
  private final Map<Integer, FaultRing> rings = new HashMap<>();
  private final SystemCalls calls;
  private boolean impossible;
  private long listedAt = System.nanoTime() - 2 * Timeouts.SECOND;

  FaultLog(SystemCalls calls, ProcReader proc, ProcFiles procFiles) {
    this.procFiles = procFiles;
    this.calls = calls;

    this.proc = proc;
  }

  int threads() {
    return rings.size();
  }

  /** Follows the threads that there are. {@code missing} says that some have waited unseen. */
  void keepUp(long now, boolean missing) {
    if (impossible || now - listedAt < (missing ? Timeouts.TICK / 2 : 2 * Timeouts.SECOND)) {
      return;
    }
    listedAt = now;
    impossible = !calls.arePossible();
    String[] ids = impossible ? null : proc.threadIds();
    if (ids != null) {
      // A seccomp filter may kill the process for the call that opens a ring, and may be installed
      // at any time.
      follow(ids, procFiles.number("/proc/self/status", "Seccomp:", 1, -1) != 0);
    }
  }

  private void follow(String[] ids, boolean forbidden) {
    var living = new HashSet<Integer>();
    boolean refused = forbidden;
    for (int at = 0; at < Math.min(ids.length, MAX_LISTED); at++) {
      var thread = new NativeThread(ids[at]);
      living.add(thread.id);
      if (!refused
          && rings.size() < MAX_THREADS
          && !rings.containsKey(thread.id)
          && !thread.isHousekeeping(proc)
          && (ids.length < MAX_THREADS / 2 || thread.hasWaitedForAPage(proc))) {
        FaultRing ring = FaultRing.open(calls, thread.id, attributes);
        if (ring != null) {
          rings.put(thread.id, ring);
        }
        refused = ring == null && new File("/proc/self/task/" + ids[at]).exists();
      }
    }
    impossible = refused && rings.isEmpty();
    for (var all = rings.entrySet().iterator(); all.hasNext(); ) {
      Map.Entry<Integer, FaultRing> each = all.next();
      if (!living.contains(each.getKey())) {
        each.getValue().close();
        all.remove();
      }
    }
  }

  /**
   * Tells of the faults since the last call, a few of each thread in turn, as they will have
   * happened.
   */
  void drain(Listener listener) {
    var busy = new ArrayList<>(rings.entrySet());
    for (Map.Entry<Integer, FaultRing> each : busy) {
      each.getValue().refresh();
    }
    while (!busy.isEmpty()) {
      for (int at = busy.size() - 1; at >= 0; at--) {
        long address = busy.get(at).getValue().next();
        if (address == 0) {
          busy.remove(at);
        } else {
          listener.faulted(busy.get(at).getKey(), address);
        }
      }
    }
  }

  void close() {
    for (FaultRing ring : rings.values()) {
      ring.close();
    }
    rings.clear();
  }
}
