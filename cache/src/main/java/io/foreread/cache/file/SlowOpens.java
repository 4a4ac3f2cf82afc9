package io.foreread.cache.file;

import io.foreread.disks.queue.Scheduler;
import io.foreread.predictor.table.Verdicts;
import java.util.Set;
import java.util.concurrent.ConcurrentHashMap;
import java.util.function.Consumer;
import org.jspecify.annotations.Nullable;

/**
 * Ends the agent's own opens on a mount where one has been slow. An open that is stuck keeps the
 * process from ending, and some mounts fetch a whole file at its open. The verdict holds for a day,
 * across restarts.
 */
public final class SlowOpens {
  /**
   * About a second and a half. A pause of the whole JVM stops the ticks too, and so does not count.
   */
  private static final int SLOW_TICKS = 7;

  private static final int BARRED_MINUTES = 24 * 60;

  /** An open that is under way. The ticking thread owns its count. */
  static final class Opening {
    private final String mount;
    private int ticks;

    private Opening(String mount) {
      this.mount = mount;
    }
  }

  private final Origins origins;
  private final Verdicts verdicts;
  private final Scheduler scheduler;
  private final Consumer<String> warn;

  /** Bounded as the workers are. */
  private final Set<Opening> underWay = ConcurrentHashMap.newKeySet();

  public SlowOpens(Origins origins, Verdicts verdicts, Scheduler scheduler, Consumer<String> warn) {
    this.origins = origins;
    this.verdicts = verdicts;
    this.scheduler = scheduler;
    this.warn = warn;
  }

  /**
   * Null if nothing may be opened on the path's mount. Otherwise the result goes to {@link #end}.
   */
  @Nullable Opening begin(String path) {
    var opening = new Opening(origins.mountPointOf(path));
    return !isBarred(opening.mount) && underWay.add(opening) ? opening : null;
  }

  void end(Opening opening) {
    underWay.remove(opening);
  }

  void tick() {
    for (Opening opening : underWay) {
      if (++opening.ticks >= SLOW_TICKS && !isBarred(opening.mount)) {
        verdicts.put(Verdicts.Topic.SLOW_OPEN, opening.mount, minutes(), scheduler.wallNanos());
        warn.accept(
            "an open on "
                + opening.mount
                + " has taken over a second, so no file there is opened ahead for a day");
      }
    }
  }

  boolean isBarred(String mount) {
    int since = verdicts.number(Verdicts.Topic.SLOW_OPEN, mount);
    return since != 0 && Math.abs(minutes() - since) < BARRED_MINUTES;
  }

  private int minutes() {
    return (int) (scheduler.wallNanos() / 60_000_000_000L);
  }
}
