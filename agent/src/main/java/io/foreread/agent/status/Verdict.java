package io.foreread.agent.status;

import io.foreread.agent.jdk.KillSwitch;
import io.foreread.cache.base.Bypass;
import io.foreread.cache.base.Cause;
import io.foreread.cache.base.Counters;
import io.foreread.cache.base.Obstacle;
import io.foreread.cache.base.Route;
import io.foreread.cache.base.Served;
import io.foreread.disks.device.Timeouts;
import java.util.List;
import org.jspecify.annotations.Nullable;

/**
 * The first line of a status. It is in seconds on the clock where one thread at a time has waited
 * in calls that are timed. Otherwise those cannot be known, and it gives the waiting of all
 * threads.
 */
record Verdict(Counters counters, long bytesFromCopies) {
  /** The reads on slow storage, and those of them that have waited. */
  long reads() {
    long quick = counters.bypasses.get(Bypass.FAST) - counters.bypasses.own(Bypass.FAST);
    return counters.reads.total() + quick;
  }

  long waitedReads() {
    return counters.reads.get(Served.LATE) + counters.reads.get(Served.MISS);
  }

  /** {@code worst} is what the program has waited for longest. */
  String text(long waited, Summary.@Nullable Row worst) {
    List<String> outside = List.of(Obstacle.NOT_INCLUDED.text, Obstacle.EXCLUDED.text);
    long saved = counters.netSavedNanos();
    String stall = Summary.seconds(waited) + " for storage.";
    String loss = Summary.seconds(Math.max(0, -saved));
    if (KillSwitch.cause() != null) {
      String reason = KillSwitch.reason();
      String why = reason == null ? "; the program's standard error says why." : ": " + reason;
      return "Foreread has stood down, and passes all reads through" + Summary.printable(why);
    } else if (worst != null
        && worst.isShown()
        && outside.contains(worst.why())
        && worst.waits().total() > waited + Math.max(0, saved)) {
      return "Foreread cannot help: the program waited most for files that include and exclude leave out, such as "
          + Summary.printable(worst.path());
    } else if (saved <= 0 && worst != null && worst.why().equals(Obstacle.NO_VERSION.text)) {
      return "Foreread cannot help without the option immutable, since the program's requests name no version.";
    } else if (!isOnTheClock() || bytesFromCopies > 0) {
      return ofAllThreads();
    } else if (saved >= Findings.LEAST_NANOS) {
      String gain = Summary.seconds(saved);
      return "Foreread saved about " + gain + ", and the program still waited " + stall;
    } else if (waited < 2 * Findings.LEAST_NANOS) {
      return "The program hardly waited for storage, so Foreread had nothing to gain, and cost about "
          + loss
          + ".";
    }
    return "Foreread cost about " + loss + " more than it saved, while the program waited " + stall;
  }

  private boolean isOnTheClock() {
    long untimed = 0;
    for (Route route : List.of(Route.MAPPING, Route.TRANSFER, Route.NATIVE)) {
      untimed += counters.stallNanos.get(route);
    }
    long ofThreads = counters.stallNanos.total();
    long fetched = counters.fetchedForBytes.total();
    return untimed <= Math.max(Findings.LEAST_NANOS, ofThreads / 5)
        && 5 * counters.fetchedForBytes.get(Route.READ) >= 4 * fetched
        && 2 * ofThreads <= 3 * counters.waitedNanos.sum() + 2 * Timeouts.SECOND;
  }

  private String ofAllThreads() {
    long spared = counters.threadsSparedNanos.sum();
    long prefetched = counters.originBytes.total() - counters.originBytes.get(Cause.DEMAND);
    // What a prefetch spares native code cannot be seen.
    boolean isUnseen = counters.stallNanos.get(Route.NATIVE) > 0 && prefetched > 0;
    String gain = "saved the program's threads about " + Summary.seconds(spared) + " of waiting";
    String other = isUnseen ? "prefetched " + Summary.mebibytes(prefetched) : "has not helped";
    String copied = "served " + Summary.mebibytes(bytesFromCopies) + " from local copies";
    String stall = ". All threads together waited " + Summary.seconds(counters.stallNanos.total());
    long percent = reads() == 0 ? 100 : 100 * (reads() - waitedReads()) / reads();
    return "Foreread "
        + (bytesFromCopies > 0 ? copied : spared >= Findings.LEAST_NANOS ? gain : other)
        + stall
        + (" for storage, and " + percent + "% of the reads did not wait.");
  }
}
