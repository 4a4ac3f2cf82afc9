package io.foreread.objects;

import java.nio.file.attribute.BasicFileAttributes;
import java.util.Map;
import org.jspecify.annotations.Nullable;

/**
 * AWS's java.nio provider looks an object up as it opens a channel, and keeps only the size. This
 * keeps the ETag too, for the same thread, which spares a second look-up.
 */
public final class LatestAttributes {
  private static final ThreadLocal<Map.Entry<String, Long>> LATEST = new ThreadLocal<>();

  private LatestAttributes() {}

  public static void put(BasicFileAttributes attributes) {
    LATEST.set(
        attributes.fileKey() instanceof String eTag ? Map.entry(eTag, attributes.size()) : null);
  }

  /** The version that this thread has just looked up, which must be of this URL; or null. */
  public static @Nullable ObjectVersion take(String url) {
    Map.Entry<String, Long> latest = LATEST.get();
    LATEST.remove();
    return latest == null ? null : new ObjectVersion(url, latest.getKey(), latest.getValue(), null);
  }
}
