package io.foreread.objects.sdk;

import java.util.regex.Matcher;
import java.util.regex.Pattern;
import org.jspecify.annotations.Nullable;

/**
 * The range that a request asks for, before the object's size is known.
 *
 * @param first negative for so many bytes at the end
 * @param end after the last byte, or {@link Long#MAX_VALUE}
 */
record ByteRange(long first, long end) {
  private static final Pattern HEADER = Pattern.compile("bytes=(\\d{0,18})-(\\d{0,18})");

  /** Null for a header that is not one plain range. Without a header it is all of the object. */
  static @Nullable ByteRange parse(@Nullable String header) {
    Matcher range = HEADER.matcher(header == null ? "bytes=0-" : header);
    if (!range.matches() || range.group(1).concat(range.group(2)).isEmpty()) {
      return null;
    } else if (range.group(1).isEmpty()) {
      long length = Long.parseLong(range.group(2));
      return length == 0 ? null : new ByteRange(-length, Long.MAX_VALUE);
    }
    long first = Long.parseLong(range.group(1));
    long end = range.group(2).isEmpty() ? Long.MAX_VALUE : Long.parseLong(range.group(2)) + 1;
    return first < end ? new ByteRange(first, end) : null;
  }

  long from(long size) {
    return first < 0 ? Math.max(0, size + first) : first;
  }

  long to(long size) {
    return Math.min(end, size);
  }

  /** The header for all of the blocks that it touches. */
  String widenedTo(int blockSize) {
    String last = end == Long.MAX_VALUE ? "" : Long.toString((end - 1) | (blockSize - 1));
    return "bytes=" + (first < 0 ? first - blockSize : (first & -blockSize) + "-" + last);
  }
}
