package io.foreread.simulator;

import java.util.List;
import java.util.Locale;
import java.util.regex.Matcher;
import java.util.regex.Pattern;

/**
 * A kind of storage, or an array of them striped in units of 64 KiB.
 *
 * @param accessNanos the time before the first byte; for a disk that seeks, its mean
 * @param parallelism the requests that one unit serves at once
 * @param seeks whether the access time depends on how far the head moves
 */
public record DeviceType(
    String name, long accessNanos, int parallelism, double bytesPerNano, boolean seeks, int units) {
  public static final DeviceType NFS = new DeviceType("nfs", 2_000_000, 64, 1, false, 1);
  public static final DeviceType CLOUD = new DeviceType("cloud", 2_000_000, 64, 0.25, false, 1);
  public static final DeviceType NARROW = new DeviceType("narrow", 2_000_000, 64, 0.1, false, 1);
  public static final DeviceType OBJECT = new DeviceType("object", 20_000_000, 128, 1, false, 1);
  public static final DeviceType HDD = new DeviceType("hdd", 8_000_000, 1, 0.2, true, 1);
  public static final DeviceType SSD = new DeviceType("ssd", 100_000, 32, 2, false, 1);

  /** Grimsrud's disk: 19 ms of seek and rotation, and 1 ms to transfer 4 KiB. */
  public static final DeviceType GRIMSRUD =
      new DeviceType("grimsrud", 19_000_000, 1, 0.004096, false, 1);

  public static final DeviceType INSTANT =
      new DeviceType("instant", 0, 1, Double.POSITIVE_INFINITY, false, 1);

  private static final List<DeviceType> ALL =
      List.of(NFS, CLOUD, NARROW, OBJECT, HDD, SSD, GRIMSRUD, INSTANT);
  private static final Pattern ARRAY =
      Pattern.compile("(?:([1-9]\\d{0,2})[x*])?([a-z]+?)(?:[x*:]([1-9]\\d{0,2}))?");

  /** Reads a name such as {@code hdd} or {@code 4xhdd}. */
  public static DeviceType parse(String text) {
    Matcher array = ARRAY.matcher(text.strip().toLowerCase(Locale.ROOT));
    for (DeviceType type : array.matches() ? ALL : List.<DeviceType>of()) {
      if (type.name.equals(array.group(2))) {
        String units = array.group(1) != null ? array.group(1) : array.group(3);
        return units == null ? type : type.times(Integer.parseInt(units));
      }
    }
    String expected = "expected one of " + ALL + ", or an array such as 4xhdd";
    throw new IllegalArgumentException("no device is called '" + text + "'; " + expected);
  }

  public DeviceType times(int count) {
    return new DeviceType(name, accessNanos, parallelism, bytesPerNano, seeks, count);
  }

  @Override
  public String toString() {
    return units == 1 ? name : units + "x" + name;
  }
}
