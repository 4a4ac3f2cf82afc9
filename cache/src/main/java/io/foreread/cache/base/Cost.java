package io.foreread.cache.base;

import java.util.Arrays;
import java.util.HashMap;
import java.util.Map;
import org.jspecify.annotations.Nullable;

/**
 * What one file has cost the program, or with a final slash several files below a folder of one
 * mount. Times are by the clock.
 *
 * @param bytes the size of the files, as far as they have been read at all
 * @param evidence the time that was lost to each {@link Obstacle}, and gained by each {@link Cause}
 */
public record Cost(
    String path,
    long device,
    Handling handling,
    Waits waits,
    long bytes,
    Map<Enum<?>, Long> evidence) {
  /** What the agent does for a file. */
  public enum Handling {
    /** It is not included. */
    OUTSIDE,
    /** Only its name has been used. */
    NAMES,
    LEFT_ALONE,
    WATCHED,
    /** Its latest read was a transfer. */
    TRANSFERRED,
    MAPPED,
    /** Native code reads it. */
    NATIVE,
    SERVED
  }

  /** Nanoseconds for which the program has waited, by the kind of call, and that it was spared. */
  public record Waits(long lookUp, long open, long read, long saved) {
    public long total() {
      return lookUp + open + read;
    }

    Waits plus(Waits more) {
      return new Waits(
          lookUp + more.lookUp, open + more.open, read + more.read, saved + more.saved);
    }
  }

  /** The waiting that there would have been without the agent. */
  public long weight() {
    return waits.total() + Math.max(0, waits.saved);
  }

  /** Joins another cost of the same file, or of another on the same mount. */
  public Cost plus(Cost other) {
    String common = path.equals(other.path) ? path : folderOfBoth(path + "/", other.path + "/");
    var all = new HashMap<>(evidence);
    for (Map.Entry<Enum<?>, Long> each : other.evidence.entrySet()) {
      all.put(each.getKey(), all.getOrDefault(each.getKey(), 0L) + each.getValue());
    }
    // Of one file the later handling counts, since it is left alone until it has proved slow.
    boolean outweighs = path.equals(other.path) || other.weight() > weight();
    boolean tellsMore =
        handling == Handling.NAMES || (other.handling != Handling.NAMES && outweighs);
    long size = path.equals(other.path) ? Math.max(bytes, other.bytes) : bytes + other.bytes;
    return new Cost(
        common, device, tellsMore ? other.handling : handling, waits.plus(other.waits), size, all);
  }

  private static String folderOfBoth(String one, String other) {
    int same = Arrays.mismatch(one.toCharArray(), other.toCharArray());
    return one.substring(0, one.lastIndexOf('/', same - 1) + 1);
  }

  /** The obstacle or the cause with the most evidence; null if none has any. */
  public <E extends Enum<E>> @Nullable E mostOf(Class<E> kind) {
    E most = null;
    for (E each : kind.getEnumConstants()) {
      most =
          evidence.getOrDefault(each, 0L) > (most == null ? 0 : evidence.getOrDefault(most, 0L))
              ? each
              : most;
    }
    return most;
  }
}
