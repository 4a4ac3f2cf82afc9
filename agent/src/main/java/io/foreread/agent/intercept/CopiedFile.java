package io.foreread.agent.intercept;

import io.foreread.agent.jdk.Jdk;
import io.foreread.agent.jdk.RawFiles;
import io.foreread.cache.OpenFile;
import io.foreread.cache.base.Route;
import io.foreread.cache.base.Served;
import io.foreread.cache.file.CachedFile;
import io.foreread.copies.Copies;
import io.foreread.copies.CopyUse;
import io.foreread.copies.folder.Copy;
import io.foreread.disks.store.PrivateFiles;
import java.io.FileDescriptor;
import java.io.IOException;
import org.jspecify.annotations.Nullable;

/**
 * A descriptor's way to the local copy of its file. Only bytes come from there. At any doubt the
 * answer is that there is no copy, and the JDK makes its own call.
 */
record CopiedFile(CopyUse use, Copies copies, CachedFile file) {

  /** Longer reads pass through native memory in steps of this. */
  private static final int STEP = 256 << 10;

  static FileDescriptor descriptorOf(Copy copy) {
    return Jdk.CHANNEL.descriptorOf(copy.channel());
  }

  /** As {@link CopyUse#acquire}, if nobody has touched the copy since it was checked. */
  @Nullable Copy acquire() {
    Copy copy = use.acquire();
    if (copy != null && RawFiles.changeTimeOf(descriptorOf(copy)) != copy.changeTimeAtOpen()) {
      copy.drop("it has been changed or deleted");
      copy.release();
      return null;
    }
    return copy;
  }

  /** Whether its reads go to a copy now. */
  boolean isAtHand() {
    Copy copy = use.acquire();
    if (copy != null) {
      copy.release();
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
    Copy copy = position < 0 || count <= 0 || position >= use.size() ? null : acquire();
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
      copy.release();
    }
    count(Route.READ, count);
    file.volume.traffic.served(Served.DIRECTORY, count);
    return count;
  }

  /**
   * Takes in the failure of a transfer from a copy. If the copy can be read, the failure is the
   * receiver's.
   */
  static void dropOrRethrow(Copy copy, long position, IOException failure) throws IOException {
    boolean readable;
    try {
      readable = RawFiles.read(descriptorOf(copy), new byte[1], 0, 1, position) == 1;
    } catch (IOException e) {
      readable = false;
    }
    if (readable) {
      throw failure;
    }
    copy.drop(PrivateFiles.causeOf(failure));
  }
}
