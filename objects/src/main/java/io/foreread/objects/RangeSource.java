package io.foreread.objects;

import java.io.BufferedInputStream;
import java.io.IOException;
import java.io.InputStream;
import org.jspecify.annotations.Nullable;

/** Makes requests for ranges of objects. */
public interface RangeSource {
  /**
   * The bytes that answer a request. Having one proves that the client may read the object.
   *
   * @param abort gives them up without reading them to their end
   */
  record Body(InputStream bytes, Runnable abort) {
    /** For a stream that makes no request before it is read, and that is given up by closing it. */
    public static Body begin(InputStream lazy, long bufferBytes) throws IOException {
      var bytes = new BufferedInputStream(lazy, (int) bufferBytes);
      try {
        bytes.mark(1);
        bytes.skipNBytes(1);
        bytes.reset();
      } catch (IOException | RuntimeException e) {
        lazy.close();
        throw e;
      }
      return new Body(bytes, () -> {});
    }

    /**
     * Returns itself if its headers show a version's bytes from a position on. Not every server
     * heeds {@code If-Match} and {@code Range}.
     */
    public Body checked(
        ObjectVersion version, @Nullable Object eTag, @Nullable Object contentRange, long from)
        throws IOException {
      boolean isThere =
          contentRange instanceof String range
              ? range.matches("bytes " + from + "-\\d+/" + version.size())
              : from == 0;
      if (isThere && eTag instanceof String tag && version.hasTag(tag)) {
        return this;
      }
      abort.run();
      throw new IOException(version.url() + " has changed while it was being read");
    }
  }

  /** Asks for a range of exactly this version, and throws the library's own error if it cannot. */
  Body get(ObjectVersion version, long from, long to) throws Exception;
}
