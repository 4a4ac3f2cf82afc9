package io.foreread.agent.status;

import io.foreread.cache.base.Cause;
import io.foreread.cache.base.Effect;
import io.foreread.cache.base.Route;
import io.foreread.cache.base.Traffic;

/**
 * What a mount or a store has been asked for, and about what the program would have asked for
 * without the agent. The kernel's own read-ahead is in neither.
 */
record MountCost(Traffic traffic) {
  private boolean isStore() {
    return traffic.objectRequests.total() + traffic.objectBytes.total() > 0;
  }

  long bytes() {
    long net = traffic.objectBytes.get(Effect.ADDED) - traffic.objectBytes.get(Effect.SPARED);
    return isStore() ? traffic.baselineBytes() + net : traffic.originBytes.total();
  }

  long requests() {
    long net = traffic.objectRequests.get(Effect.ADDED) - traffic.objectRequests.get(Effect.SPARED);
    return isStore() ? traffic.baselineRequests() + net : traffic.originRequests.total();
  }

  /** A line of the status. */
  String text(String mount) {
    String cost = "Traffic to " + mount + ": " + amount(bytes(), requests());
    long own = traffic.baselineBytes();
    if (traffic.stallNanos.get(Route.NATIVE) > 0) {
      long read = own + traffic.bypassedBytes.sum();
      return cost + ", while the program read about " + Summary.mebibytes(read) + ".";
    }
    long tenths = Math.round(10.0 * (double) bytes() / (double) Math.max(1, own));
    String alone =
        ". Without the agent it would be about " + amount(own, traffic.baselineRequests());
    String ratio = ", so it took " + tenths / 10 + "." + tenths % 10 + " times the bytes.";
    boolean isFromFills = tenths > 20 && 2 * traffic.originBytes.get(Cause.FILL) > bytes();
    String advice = isFromFills ? " If bytes cost more than waiting, set fill=off." : "";
    return cost + alone + (own == 0 ? "." : ratio) + advice;
  }

  private static String amount(long bytes, long requests) {
    String size = bytes < 10 << 20 ? (bytes >> 10) + " KiB" : Summary.mebibytes(bytes);
    return size + " in " + requests + " requests";
  }
}
