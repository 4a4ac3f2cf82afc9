package io.foreread.agent.intercept;

import io.foreread.agent.jdk.Jdk;
import io.foreread.agent.jdk.RawFiles;
import io.foreread.cache.OpenFile;
import io.foreread.cache.base.Counters;
import io.foreread.cache.base.Route;
import io.foreread.cache.base.Served;
import io.foreread.copies.Copies;
import io.foreread.copies.CopyUse;
import io.foreread.copies.folder.Copy;
import io.foreread.disks.store.PrivateFiles;
import java.io.Closeable;
import java.io.FileDescriptor;
import java.io.IOException;
import org.jspecify.annotations.Nullable;

/**
 * A descriptor's way to the local copy of its file. Only bytes come from there. At any doubt the
 * answer is that there is no copy, and the JDK makes its own call.
 */
final class CopiedFile {
  /** The result of {@link #send} if the original must be sent. */
  static final long NOT_SENT = Long.MIN_VALUE;

  /** What the JDK returns for a call that it must make in another way; this and anything lower. */
  private static final long UNSUPPORTED = -4;

  /** Longer reads pass through native memory in steps of this. */
  private static final int STEP = 256 << 10;

  final CopyUse use;
  private final Copies copies;
  private final Counters counters;

  CopiedFile(CopyUse use, Copies copies, Counters counters) {
    this.use = use;
    this.copies = copies;
    this.counters = counters;
  }

  static FileDescriptor descriptorOf(Copy copy) {
    return Jdk.CHANNEL.descriptorOf(copy.channel());
  }

  /** As {@link CopyUse#borrow}, if nobody has touched the copy since it was checked. */
  @Nullable Copy borrow() {
    Copy copy = use.borrow();
    if (copy != null && RawFiles.changeTimeOf(descriptorOf(copy)) != copy.sealedChange()) {
      copy.drop("it has been changed or deleted");
      copy.giveBack();
      return null;
    }
    return copy;
  }

  /** Whether its reads go to a copy now. */
  boolean isAtHand() {
    Copy copy = use.borrow();
    if (copy != null) {
      copy.giveBack();
    }
    return copy != null;
  }

  void count(Route route, long bytes) {
    copies.servedBytes.add(route, bytes);
  }

  /**
   * Reads into an array, or a buffer whose position it leaves alone. Returns the bytes, or {@link
   * OpenFile#NOT_SERVED}.
   */
  int read(long position, Object into, int index, int length) {
    int count = (int) Math.min(length, use.size() - position);
    Copy copy = position < 0 || count <= 0 || position >= use.size() ? null : borrow();
    if (copy == null) {
      return OpenFile.NOT_SERVED;
    }
    try {
      for (int done = 0, step; done < count; done += step) {
        step = Math.min(STEP, count - done);
        if (RawFiles.read(descriptorOf(copy), into, index + done, step, position + done) != step) {
          throw new IOException("it is cut short");
        }
      }
    } catch (IOException e) {
      copy.drop(PrivateFiles.causeOf(e));
      return OpenFile.NOT_SERVED;
    } catch (RuntimeException closedOrConfinedBuffer) {
      return OpenFile.NOT_SERVED;
    } finally {
      copy.giveBack();
    }
    count(Route.READ, count);
    counters.reads.add(Served.DIRECTORY, 1);
    counters.readBytes.add(Served.DIRECTORY, count);
    return count;
  }

  /**
   * Makes the JDK's transfer from a borrowed copy, and gives that back. Returns its result, or
   * {@link #NOT_SENT}.
   */
  long send(
      Copy copy,
      @Nullable Closeable channel,
      long position,
      long count,
      FileDescriptor to,
      boolean append)
      throws IOException {
    FileDescriptor from = descriptorOf(copy);
    try {
      long result = Jdk.transfer(channel, from, position, count, to, append);
      count(Route.TRANSFER, Math.max(0, result));
      return result == 0 || result <= UNSUPPORTED ? NOT_SENT : result;
    } catch (IOException e) {
      // The receiver's errors are the program's to see, and the copy's are not.
      if (isReadable(from, position)) {
        throw e;
      }
      copy.drop(PrivateFiles.causeOf(e));
      return NOT_SENT;
    } finally {
      copy.giveBack();
    }
  }

  private static boolean isReadable(FileDescriptor copy, long position) {
    try {
      return RawFiles.read(copy, new byte[1], 0, 1, position) == 1;
    } catch (IOException e) {
      return false;
    }
  }
}
