package io.foreread.agent.intercept;

import io.foreread.agent.jdk.Jdk;
import io.foreread.agent.jdk.KillSwitch;
import io.foreread.agent.jdk.SecurityGate;
import io.foreread.cache.KernelReads;
import io.foreread.cache.base.Route;
import io.foreread.copies.folder.Copy;
import java.io.Closeable;
import java.io.FileDescriptor;
import java.io.IOException;
import org.jspecify.annotations.Nullable;

/**
 * One call that has the kernel send bytes from a file. It may be watched, or made from the file's
 * copy.
 */
@SuppressWarnings("StaticAssignmentOfThrowable") // See KillSwitch.
final class Transfer {
  private final FileDescriptor from;
  private final long count;
  private long position;
  private @Nullable KernelReads reads;
  private long before;

  /** The position is {@link Tracked#UNKNOWN} for the descriptor's own offset. */
  Transfer(FileDescriptor from, long position, long count) {
    this.from = from;
    this.position = position;
    this.count = count;
  }

  /** Called before the JDK's call, whose result goes to {@link #end}. */
  Transfer begin() {
    try {
      Tracked source = count > 0 && SecurityGate.isOpen() ? Descriptors.track(from) : null;
      KernelReads watching = source == null ? null : source.kernelReads();
      position = watching != null && position == Tracked.UNKNOWN ? Jdk.tell(from) : position;
      if (watching != null && position >= 0) {
        before = watching.beforeTransfer(position, count);
        reads = watching;
      }
    } catch (IOException closedMeanwhile) {
      // The JDK's own call will say so.
    } catch (Throwable e) {
      KillSwitch.cause = e;
    }
    return this;
  }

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

  /**
   * Makes the JDK's call for {@code transferTo}. The channel is null on JDKs whose native method is
   * static.
   */
  long sendTo(FileDescriptor to, @Nullable Closeable channel, boolean append) throws IOException {
    CopiedFile file = null;
    Copy copy = null;
    try {
      Tracked source = count > 0 ? Descriptors.track(from) : null;
      file = source == null ? null : source.copiedFile(position + count);
      copy = file == null ? null : file.acquire();
      if (file != null && copy == null) {
        file.use().wanted();
      }
    } catch (Throwable e) {
      KillSwitch.cause = e;
    }
    if (file != null && copy != null) {
      try {
        long result = call(CopiedFile.descriptorOf(copy), to, channel, append);
        file.count(Route.TRANSFER, Math.max(0, result));
        // The JDK's codes from -4 down say that it cannot send this way, which may be the copy's
        // doing.
        if (result != 0 && result > -4) {
          return result;
        }
      } catch (IOException e) {
        CopiedFile.dropOrRethrow(copy, position, e);
      } finally {
        copy.release();
      }
    }
    return begin().end(call(from, to, channel, append));
  }

  private long call(
      FileDescriptor source, FileDescriptor to, @Nullable Closeable channel, boolean append)
      throws IOException {
    return channel != null
        ? Jdk.CHANNEL.sendFile(channel, source, position, count, to)
        : Jdk.CHANNEL.transferTo(source, position, count, to, append);
  }
}
