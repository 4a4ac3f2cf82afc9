package io.foreread.objects;

import java.io.BufferedInputStream;
import java.io.Closeable;
import java.io.EOFException;
import java.io.IOException;
import java.io.InputStream;
import org.jspecify.annotations.Nullable;

/** Makes requests for ranges of objects. */
public interface RangeSource {
  /**
   * The bytes that answer a request.
   *
   * @param abort gives them up without reading them to their end
   */
  record Body(InputStream bytes, Closeable abort) {
    /**
     * For a stream that makes no request before it is read. A body is proof that the client may
     * read, so this does.
     */
    public static Body begin(InputStream lazy, int bufferBytes, Closeable abort)
        throws IOException {
      var bytes = new BufferedInputStream(lazy, bufferBytes);
      bytes.mark(1);
      if (bytes.read() < 0) {
        throw new EOFException("the object is shorter than its size says");
      }
      bytes.reset();
      return new Body(bytes, abort);
    }

    /**
     * Returns itself if its headers show a version's bytes from a position on. Not every server
     * heeds {@code If-Match} and {@code Range}.
     */
    public Body checked(
        ObjectVersion version, @Nullable String eTag, @Nullable String contentRange, long from)
        throws IOException {
      boolean isThere =
          contentRange == null
              ? from == 0
              : contentRange.startsWith("bytes " + from + "-")
                  && contentRange.endsWith("/" + version.size());
      if (isThere && eTag != null && version.tag().equals(ObjectVersion.unquoted(eTag))) {
        return this;
      }
      abort.close();
      bytes.close();
      throw new IOException(version.url() + " has changed while it was being read");
    }
  }

  /** Asks for a range of exactly this version, and throws the library's own error if it cannot. */
  Body get(ObjectVersion version, long from, long to) throws Exception;
}
