package io.foreread.agent.sample;

import io.foreread.agent.jdk.OwnFile;
import io.foreread.agent.jdk.SystemCalls;
import io.foreread.cache.KernelReads;
import java.util.regex.Pattern;
import org.jspecify.annotations.Nullable;

/** A thread of this process, as {@code /proc} shows it. */
final class NativeThread {
  /** The names of the agent's and the JVM's own threads begin so. */
  private static final Pattern HOUSEKEEPING =
      Pattern.compile(
          "foreread-|GC Thread|G1 |C[12] Compiler|VM |Signal Dispatch|Service Thread|Sweeper thread"
              + "|Monitor Deflati|Reference Handl|Finalizer|Notification Th|Common-Cleaner");

  /** A call of {@code read} or {@code pread} in which a thread is waiting. */
  record Read(int descriptor, long position, long length) {}

  final int id;

  /** The read in which it was last seen, and whether it was seen in a page fault. */
  @Nullable Read read;

  boolean faulting;
  long lookedAt;
  long waitedAt;

  /**
   * The file that it has last waited for, and about how many of its reads have waited since they
   * were last counted.
   */
  private @Nullable KernelReads waitedFor;

  private long misses;
  private long samples;

  /** The kernel's counts of its reads and their bytes at that time; negative before the first. */
  private long calls = -1;

  private long bytes;

  private final String folder;

  /** Kept open while the thread is followed. */
  private @Nullable OwnFile call;

  NativeThread(String id) {
    this.id = Integer.parseInt(id);
    this.folder = "/proc/self/task/" + id;
  }

  boolean isHousekeeping(ProcReader proc) {
    return proc.read(folder + "/comm") && HOUSEKEEPING.matcher(proc.text).lookingAt();
  }

  boolean hasWaitedForAPage(ProcReader proc) {
    proc.read(folder + "/stat");
    proc.skipPastLast(')');
    return proc.number(9) > 0;
  }

  void follow(ProcReader proc) {
    call = proc.open(folder + "/syscall");
  }

  /** Takes in a look at which it was waiting for a file, and how many reads that stands for. */
  void waitedFor(KernelReads file, long reads) {
    waitedFor = file;
    misses += reads;
    samples += Math.min(1, reads);
  }

  /**
   * Only the kernel's count shows a native read that does not wait. All are put down to the last
   * file.
   */
  void countReads(ProcReader proc) {
    KernelReads file = waitedFor;
    if (file != null && proc.read(folder + "/io")) {
      long allBytes = proc.number(1);
      long allCalls = proc.number(3);
      long made = calls < 0 ? 0 : allCalls - calls;
      long quick = Math.max(0, made - misses);
      long unseen = Math.max(0, made - quick - samples);
      file.counted(quick, quick * (allBytes - bytes) / Math.max(1, made), unseen);
      calls = allCalls;
      bytes = allBytes;
      misses = samples = 0;
    }
  }

  void release() {
    if (call != null) {
      call.close();
    }
  }

  /** Finds out what it is waiting for, and tells whether that is the same read as the last time. */
  boolean look(ProcReader proc) {
    long number =
        (call != null ? proc.read(call) : proc.read(folder + "/syscall")) ? proc.number(0) : -1;
    faulting = proc.text.startsWith("-1 ");
    Read before = read;
    read = null;
    if (number == SystemCalls.Call.PREAD.number || number == SystemCalls.Call.READ.number) {
      int descriptor = (int) proc.number(0);
      long length = proc.number(1);
      long position =
          number == SystemCalls.Call.PREAD.number
              ? proc.number(0)
              : proc.read("/proc/self/fdinfo/" + descriptor) ? proc.number(1) : -1;
      read = length > 0 && position >= 0 ? new Read(descriptor, position, length) : null;
    }
    return read != null
        && before != null
        && read.descriptor == before.descriptor
        && read.position == before.position;
  }
}
