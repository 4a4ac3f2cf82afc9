package io.foreread.agent.intercept;

import io.foreread.agent.jdk.Jdk;
import io.foreread.agent.jdk.SystemCalls;
import io.foreread.cache.base.Route;
import io.foreread.copies.folder.Copy;
import org.jspecify.annotations.Nullable;

/**
 * A read-only mapping whose addresses can be switched between the original and its copy, which have
 * the same bytes. While they show the copy, a second, inaccessible mapping of the original is kept,
 * since the program may have closed its descriptor by the time that the original is needed again.
 * The monitor of {@link MappedCopies} guards it.
 */
final class SwitchedMapping {
  private static final int NO_ACCESS = 0;
  private static final int READ = 1;
  private static final int SHARED = 1;
  private static final int FIXED = 0x10;
  private static final int MAY_MOVE = 1;
  private static final int MOVE_TO = 2;

  final CopiedFile file;
  final long inode;
  private final SystemCalls calls;
  private final long address;
  private final long position;
  final long length;

  /** Null while it shows the original. */
  volatile @Nullable Copy copy;

  /** Whether it may still be switched to a copy. */
  volatile boolean wantsCopy = true;

  /** Where the original is kept while the copy is shown. */
  private long original;

  private boolean isRandom;

  SwitchedMapping(
      CopiedFile file, long inode, SystemCalls calls, long address, long position, long length) {
    this.file = file;
    this.inode = inode;
    this.calls = calls;
    this.address = address;
    this.position = position;
    this.length = length;
  }

  /** Shows an acquired copy. If any step fails, the addresses go on showing the right bytes. */
  void switchTo(Copy borrowed) {
    wantsCopy = false;
    int number = Jdk.DESCRIPTOR.numberOf(CopiedFile.descriptorOf(borrowed));
    long ofCopy = calls.make(SystemCalls.Call.MMAP, 0, length, READ, SHARED, number, position);
    // With an old length of zero, mremap makes a second mapping of the same pages.
    original =
        ofCopy == -1 ? -1 : calls.make(SystemCalls.Call.MREMAP, address, 0, length, MAY_MOVE);
    if (original == -1 || !moveHere(ofCopy)) {
      unmap(ofCopy);
      // A move that fails may have unmapped its target already.
      if (original == -1 || moveHere(original)) {
        return;
      }
      if (calls.make(SystemCalls.Call.MMAP, address, length, READ, SHARED | FIXED, number, position)
          != address) {
        unmap(original);
        return;
      }
    }
    // The sampler passes over a mapping that cannot be read.
    calls.make(SystemCalls.Call.MPROTECT, original, length, NO_ACCESS);
    borrowed.countMappings(1);
    copy = borrowed;
    file.count(Route.MAPPING, length);
  }

  /** Shows the original again, for good. If that fails, a later call tries once more. */
  void switchBack() {
    wantsCopy = false;
    Copy shown = copy;
    if (shown == null || calls.make(SystemCalls.Call.MPROTECT, original, length, READ) != 0) {
      return;
    }
    boolean moved = moveHere(original);
    // A move that fails may have unmapped its target, so it is repeated at once.
    if (moved || moveHere(original)) {
      copy = null;
      shown.countMappings(-1);
    }
  }

  /** The advice goes with the copy's mapping, so the original never has it. */
  void adviseRandom(boolean random) {
    if (copy != null && random != isRandom) {
      isRandom = random;
      calls.make(SystemCalls.Call.MADVISE, address, length, random ? 1 : 0);
    }
  }

  /** Called as the program unmaps it. */
  void release() {
    wantsCopy = false;
    Copy shown = copy;
    copy = null;
    if (shown != null) {
      unmap(original);
      shown.countMappings(-1);
    }
  }

  private boolean moveHere(long from) {
    return calls.make(SystemCalls.Call.MREMAP, from, length, length, MAY_MOVE | MOVE_TO, address)
        == address;
  }

  private void unmap(long start) {
    if (start != -1) {
      calls.make(SystemCalls.Call.MUNMAP, start, length);
    }
  }
}
