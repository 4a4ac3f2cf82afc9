package io.foreread.agent.sample;

import io.foreread.agent.jdk.OwnFile;
import org.jspecify.annotations.Nullable;

/** One of the process's threads, and the read in which it was last seen waiting. */
final class NativeThread {
  /**
   * The numbers of {@code pread64} and {@code read}, on the architectures whose numbers are known.
   */
  private static final String ARCHITECTURE = System.getProperty("os.arch", "");

  private static final int PREAD =
      ARCHITECTURE.equals("amd64")
          ? 17
          : ARCHITECTURE.equals("aarch64") || ARCHITECTURE.equals("riscv64") ? 67 : -2;
  private static final int READ = PREAD == 17 ? 0 : PREAD == 67 ? 63 : -2;

  /**
   * Those of {@code fstat}, {@code newfstatat} and {@code statx}, which ask the server anew after
   * each read that missed.
   */
  private static final int[] STATS =
      PREAD == 17 ? new int[] {5, 262, 332} : new int[] {80, 79, 291};

  /** The descriptor whose stamp {@link #look} found it waiting for, or -1. */
  int stamping;

  /** The read that {@link #look} found. */
  int descriptor;

  long position;
  long length;

  /** Whether {@link #look} found it waiting outside any call, and so for a page of a mapping. */
  boolean faulting;

  /**
   * Since when it has been seen in that read, and when it was last looked at and last seen waiting.
   */
  long since;

  long lookedAt;
  long waitedAt;

  final int id;

  private final String folder;
  private @Nullable OwnFile call;
  private long reads = -1;
  private boolean nameIsSure;

  NativeThread(String id) {
    this.id = Integer.parseInt(id);
    this.folder = "/proc/self/task/" + id;
  }

  static boolean canBeSeen(ProcReader proc) {
    return PREAD >= 0 && proc.read("/proc/thread-self/syscall");
  }

  /** Whether it is the JVM's or the agent's, which read no user's files. */
  boolean isHousekeeping(ProcReader proc) {
    proc.read(folder + "/comm");
    for (String prefix :
        new String[] {
          "foreread-",
          "GC Thread",
          "G1 ",
          "C1 Compiler",
          "C2 Compiler",
          "VM ",
          "Signal Dispatch",
          "Service Thread",
          "Monitor Deflati",
          "Sweeper thread",
          "Reference Handl",
          "Finalizer",
          "Notification Th",
          "Common-Cleaner"
        }) {
      if (proc.startsWith(prefix)) {
        return true;
      }
    }
    return false;
  }

  /**
   * The same for a thread that has been found in a read. A new thread bears its creator's name
   * until it has set its own, so only now is the answer sure.
   */
  boolean provesHousekeeping(ProcReader proc) {
    boolean proves = !nameIsSure && isHousekeeping(proc);
    nameIsSure = true;
    return proves;
  }

  /** Whether any page fault of its has had to wait for storage. */
  boolean hasWaitedForAPage(ProcReader proc) {
    proc.read(folder + "/stat");
    proc.skipPastLast(')');
    return proc.number(9) > 0;
  }

  /** Keeps its file open, for frequent looks. */
  void follow(ProcReader proc) {
    call = call != null ? call : proc.open(folder + "/syscall");
  }

  void release() {
    ProcReader.close(call);
    call = null;
    reads = -1;
  }

  /** The descriptor that it is waiting to read, or -1. */
  int look(ProcReader proc) {
    // 17 0x5 0x7f001000 0x1000 0x2a000 ...: the call, then the descriptor, buffer, length and
    // offset.
    long number =
        (call != null ? proc.read(call) : proc.read(folder + "/syscall")) ? proc.number(0) : -1;
    faulting = proc.startsWith("-1 ");
    stamping =
        number == STATS[0] || number == STATS[1] || number == STATS[2] ? (int) proc.number(0) : -1;
    if (number != PREAD && number != READ) {
      return -1;
    }
    descriptor = (int) proc.number(0);
    length = proc.number(1);
    position = number == PREAD ? proc.number(0) : -1;
    return length > 0 ? descriptor : -1;
  }

  /**
   * Completes a read at the descriptor's offset. Asking the descriptor itself would wait for that
   * read.
   */
  boolean locate(ProcReader proc) {
    if (position < 0 && proc.read("/proc/self/fdinfo/" + descriptor)) {
      position = proc.number(1);
    }
    return position >= 0;
  }

  /** How many reads it has made since this was last asked; negative if it has ended. */
  long newReads(ProcReader proc) {
    long before = reads;
    reads = proc.read(folder + "/io") ? proc.number(5) : -1;
    return reads < 0 && before >= 0 ? -1 : before < 0 ? 0 : reads - before;
  }
}
