package io.foreread.hints;

import static java.util.Objects.requireNonNull;

import java.net.URI;
import java.nio.file.Path;
import java.util.function.BiConsumer;
import org.jspecify.annotations.Nullable;

/**
 * Tells the Foreread agent what this program is going to read, so that it can fetch ahead and keep
 * what will be needed again. Disclose reads in the order in which they will happen:
 *
 * <pre>{@code
 * files.forEach(Hints::willRead);
 * for (Path file : files) {
 *   search(Files.readString(file));
 * }
 * }</pre>
 *
 * <p>Each thread that discloses has its own order; any thread may do the reading. Hints are advice:
 * a wrong or abandoned one expires, none changes what a read returns, and without the agent these
 * calls do nothing.
 */
public final class Hints {
  private static final String PORT = "io.foreread.launch.HintPort";

  /** The agent may be attached later, but looking for it is too slow to do on every call. */
  private static final long LOOK_EVERY_NANOS = 1_000_000_000L;

  private static volatile @Nullable BiConsumer<@Nullable Object, long[]> port;
  private static volatile long nextLook = System.nanoTime();

  private Hints() {}

  /**
   * Discloses that a file will be read from start to end.
   *
   * @param file the file, which need not be open
   */
  public static void willRead(Path file) {
    willRead(file, 0, Long.MAX_VALUE);
  }

  /**
   * Discloses that a range of a file will be read.
   *
   * @param file the file, which need not be open
   * @param offset where the range begins
   * @param length its length in bytes; it may reach past the end of the file
   * @throws IllegalArgumentException if the offset or the length is negative
   */
  public static void willRead(Path file, long offset, long length) {
    disclose(file, offset, length);
  }

  /**
   * Discloses that a range of an object will be read, through any library.
   *
   * @param object its URL, such as {@code s3://bucket/key}
   * @param offset where the range begins
   * @param length its length in bytes; it may reach past the end of the object
   * @throws IllegalArgumentException if the offset or the length is negative
   */
  public static void willReadObject(URI object, long offset, long length) {
    try {
      disclose(object, offset, length);
    } catch (ClassCastException agentKnowsNoObjects) {
      // A hint is only advice.
    }
  }

  private static void disclose(Object file, long offset, long length) {
    requireNonNull(file, "file");
    if (offset < 0 || length < 0) {
      throw new IllegalArgumentException("negative offset or length: " + offset + ", " + length);
    }
    if (length > 0) {
      send(file, new long[] {offset, length});
    }
  }

  /** Withdraws everything that the calling thread has disclosed and that has not been read yet. */
  public static void cancel() {
    send(null, new long[0]);
  }

  @SuppressWarnings("unchecked")
  private static void send(@Nullable Object file, long[] range) {
    if (port == null && System.nanoTime() - nextLook >= 0) {
      try {
        Class<?> type = Class.forName(PORT, true, ClassLoader.getSystemClassLoader());
        port = (BiConsumer<@Nullable Object, long[]>) type.getConstructor().newInstance();
      } catch (ReflectiveOperationException | LinkageError | SecurityException noAgent) {
        nextLook = System.nanoTime() + LOOK_EVERY_NANOS;
      }
    }
    BiConsumer<@Nullable Object, long[]> agent = port;
    if (agent != null) {
      agent.accept(file, range);
    }
  }
}
