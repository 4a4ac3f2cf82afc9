package io.foreread.agent.intercept;

import io.foreread.agent.jdk.Jdk;
import io.foreread.agent.jdk.KillSwitch;
import io.foreread.agent.jdk.SecurityGate;
import io.foreread.cache.KernelReads;
import io.foreread.copies.folder.Copy;
import java.io.Closeable;
import java.io.FileDescriptor;
import java.io.IOException;
import org.jspecify.annotations.Nullable;

/** The reading half of a transfer, from just before the JDK's call to just after it. */
@SuppressWarnings("StaticAssignmentOfThrowable") // See KillSwitch.
final class Transfer {
  private static final Transfer UNWATCHED = new Transfer(null, 0, 0);

  private final @Nullable KernelReads reads;
  private final long position;
  private final long before;

  private Transfer(@Nullable KernelReads reads, long position, long before) {
    this.reads = reads;
    this.position = position;
    this.before = before;
  }

  /**
   * {@code position} is {@link Tracked#UNKNOWN} for a transfer from the descriptor's offset. One
   * {@code toFile} takes all that it asks for.
   */
  static Transfer begin(FileDescriptor from, long position, long count, boolean toFile) {
    try {
      Tracked source = count > 0 && SecurityGate.isOpen() ? Descriptors.track(from) : null;
      KernelReads reads = source == null ? null : source.kernelReads();
      if (reads == null) {
        return UNWATCHED;
      }
      long at = position == Tracked.UNKNOWN ? Jdk.tell(from) : position;
      return at < 0 ? UNWATCHED : new Transfer(reads, at, reads.beforeTransfer(at, count, toFile));
    } catch (IOException closedMeanwhile) {
      return UNWATCHED;
    } catch (Throwable e) {
      KillSwitch.cause = e;
      return UNWATCHED;
    }
  }

  /**
   * The same for one that the JDK makes through mappings, which will be of the copy if there is
   * one.
   */
  static Transfer beginMapped(FileDescriptor from, long position, long count, boolean toFile) {
    try {
      Tracked source = Descriptors.track(from);
      CopiedFile file = source == null ? null : source.copiedFile(0);
      return file != null && file.isAtHand() ? UNWATCHED : begin(from, position, count, toFile);
    } catch (Throwable e) {
      KillSwitch.cause = e;
      return UNWATCHED;
    }
  }

  /** Makes it from the file's copy, or returns {@link CopiedFile#NOT_SENT}. */
  static long fromCopy(
      @Nullable Closeable channel,
      FileDescriptor from,
      long position,
      long count,
      FileDescriptor to,
      boolean append)
      throws IOException {
    CopiedFile file = null;
    Copy copy = null;
    try {
      Tracked source = count > 0 ? Descriptors.track(from) : null;
      file = source == null ? null : source.copiedFile(position + count);
      copy = file == null ? null : file.borrow();
      if (file != null && copy == null) {
        file.use.wanted();
      }
    } catch (Throwable e) {
      KillSwitch.cause = e;
    }
    return file == null || copy == null
        ? CopiedFile.NOT_SENT
        : file.send(copy, channel, position, count, to, append);
  }

  /** Takes the JDK's result, which is negative if nothing was sent, and returns it. */
  long end(long result) {
    try {
      if (reads != null) {
        reads.afterTransfer(before, position, result);
      }
    } catch (Throwable e) {
      KillSwitch.cause = e;
    }
    return result;
  }
}
