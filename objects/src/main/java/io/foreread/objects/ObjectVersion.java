package io.foreread.objects;

import io.foreread.cache.file.FileAttributes;
import io.foreread.cache.file.FileVersion;
import io.foreread.disks.store.ContentKey;
import org.jspecify.annotations.Nullable;

/**
 * One state of an object's bytes.
 *
 * @param url as {@link Urls} spells it
 * @param tag its ETag without the quotes, or whatever else changes with the bytes
 * @param versionId what the program has named in a bucket that keeps versions, or null
 */
public record ObjectVersion(String url, String tag, long size, @Nullable String versionId) {
  public ObjectVersion {
    tag = tag.replace("\"", "");
  }

  public boolean hasTag(String eTag) {
    return tag.equals(eTag.replace("\"", ""));
  }

  public String key() {
    return Urls.keyOf(url);
  }

  /** The value of an {@code If-Match} header. */
  public String condition() {
    return '"' + tag + '"';
  }

  /** The value of a {@code Range} header. */
  public static String range(long from, long to) {
    return "bytes=" + from + "-" + (to - 1);
  }

  /**
   * The attributes of the file that stands for it. Each version is a file of its own that never
   * changes. Its times are 124 bits of a hash of the tag, made negative so that they are long past.
   */
  FileAttributes attributesOn(long device) {
    ContentKey hash = FileVersion.keyOf(tag, url, new FileAttributes(0, 0, size, 0, 0, 1), 0);
    return new FileAttributes(
        device, hash.high() ^ hash.low(), size, ~(hash.high() >>> 2), ~(hash.low() >>> 2), 1);
  }
}
