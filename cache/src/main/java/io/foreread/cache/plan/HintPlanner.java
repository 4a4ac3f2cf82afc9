package io.foreread.cache.plan;

import io.foreread.cache.base.CacheSettings;
import io.foreread.cache.base.Cause;
import io.foreread.cache.file.FileTable;
import io.foreread.cache.file.FileVersion;
import io.foreread.disks.queue.Device;
import io.foreread.disks.queue.Scheduler;
import io.foreread.disks.queue.SingleJob;
import io.foreread.predictor.forecast.Block;
import io.foreread.predictor.forecast.Parts;
import io.foreread.predictor.hint.HintLists;
import io.foreread.reversal.Disks;
import io.foreread.reversal.Reversal;
import java.util.ArrayList;
import java.util.BitSet;
import java.util.Collections;
import java.util.HashMap;
import java.util.List;
import org.jspecify.annotations.Nullable;

/**
 * Plans hinted reads from unevenly loaded devices with Kimbrel's reverse aggressive schedule.
 * Evicting the block needed last can leave all the fetching to one device; the plan says which
 * blocks to give up, and when to fetch them again, so that every device stays busy. It is made on a
 * worker, afresh each time a quarter of it has gone by.
 */
final class HintPlanner extends SingleJob {
  /** The plan looks this many times the size of RAM ahead. */
  private static final int WINDOW = 4;

  /** The rest of RAM is for what the plan does not know of, and for its errors. */
  private static final double PLANNED_SHARE = 0.9;

  /** In references. It bounds the plan's work when the program hardly computes. */
  private static final int LONGEST_FETCH = 1000;

  /** Fetching in order looks about this far ahead for each device. */
  private static final int HORIZON = 32;

  /** On devices that are loaded more evenly than this, a plan only adds fetches. */
  private static final double UNBALANCED = 1.5;

  private final CacheSettings settings;
  private final HintLists hints;
  private final Targets targets;
  private final FileTable files;
  private final Pace pace;
  private volatile long replanAt;
  private volatile int withdrawals;
  private volatile @Nullable HintPlan plan;

  HintPlanner(
      CacheSettings settings,
      HintLists hints,
      Targets targets,
      FileTable files,
      Pace pace,
      Scheduler scheduler) {
    super(scheduler);
    this.settings = settings;
    this.targets = targets;
    this.hints = hints;
    this.files = files;
    this.pace = pace;
  }

  /** Starts what is due of the plan. Only the planner's owner may call it. */
  void startFetches(double interval) {
    HintPlan current = plan;
    if (current != null && withdrawals == hints.withdrawals()) {
      current.startFetches(hints.progress(), interval);
    }
  }

  @Override
  protected boolean isDue() {
    return hints.pending() > 0
        && settings.asksForServing()
        && settings.directories().size() + files.volumes().size() > 1
        && (hints.progress() >= replanAt || withdrawals != hints.withdrawals());
  }

  @Override
  public void transfer() {
    PrefetchTarget target = targets.of(false);
    int withdrawn = hints.withdrawals();
    HintLists.Upcoming upcoming =
        hints.upcoming(Math.min(WINDOW * target.capacity(), hints.capacity() / 2));
    var window = new Window(upcoming.blocks());
    int[] fetchTimes = window.fetchTimes(pace.thinkNanos(upcoming.thread()));
    long start = upcoming.progress();
    var kept = new BitSet();
    HintPlan made = window.isUnbalanced(fetchTimes) ? new HintPlan(target) : null;
    if (made != null) {
      kept.set(0, window.references.length);
      List<Integer> frames =
          window.frames(
              Math.min(window.versions.size(), (int) (PLANNED_SHARE * target.capacity())));
      for (Reversal.Step step :
          Reversal.plan(window.references, window.homes, new Disks(fetchTimes, 1), frames)) {
        kept.clear(step.due());
        FileVersion version = window.versions.get(step.block());
        if (version != null && step.due() < window.references.length) {
          made.add(
              window.devices.get(window.homes[step.block()]),
              new HintPlan.Step(
                  version,
                  upcoming.blocks().get(step.due()).number(),
                  start + step.release(),
                  start + step.due()));
        }
      }
    }
    target.followPlan(start, kept);
    plan = made;
    withdrawals = withdrawn;
    replanAt = start + window.references.length / WINDOW + 1;
  }

  /** The coming blocks as numbers, with the device that each would be fetched from. */
  private final class Window {
    final int[] references;
    final int[] homes;
    final List<@Nullable FileVersion> versions = new ArrayList<>();
    final List<Device> devices = new ArrayList<>();
    private final PrefetchTarget target = targets.of(false);
    private final PrefetchTarget.Batch locator = target.begin(Cause.HINT);
    private final List<Integer> cached = new ArrayList<>();

    Window(List<Block> blocks) {
      references = new int[blocks.size()];
      homes = new int[blocks.size()];
      var numbers = new HashMap<Block, Integer>();
      for (int at = 0; at < references.length; at++) {
        Integer known = numbers.putIfAbsent(blocks.get(at), versions.size());
        references[at] = known != null ? known : add(blocks.get(at));
      }
    }

    private int add(Block block) {
      FileVersion version = files.latest(block.path());
      version = version == null || version.watched ? null : version;
      // A file that has not been opened yet counts as on the first device.
      if (version != null) {
        Device device = locator.locate(version, block.number(), Parts.ALL);
        if (!devices.contains(device)) {
          devices.add(device);
        }
        homes[versions.size()] = devices.indexOf(device);
        if (!target.lacks(version, block.number(), Parts.ALL)) {
          cached.add(versions.size());
        }
      }
      versions.add(version);
      return versions.size() - 1;
    }

    int[] fetchTimes(double thinkNanos) {
      int[] times = new int[devices.size()];
      for (int at = 0; at < times.length; at++) {
        times[at] =
            (int)
                Math.min(
                    LONGEST_FETCH,
                    1 + devices.get(at).gauge().costOf(settings.blockSize()) / thinkNanos);
      }
      return times;
    }

    /** Whether fetching in order would keep waiting for one slow device while others idle. */
    boolean isUnbalanced(int[] fetchTimes) {
      int slow = 0;
      for (int fetchTime : fetchTimes) {
        slow += fetchTime > 1 ? 1 : 0;
      }
      long inOrder = 0;
      long total = 0;
      for (int from = 0; slow > 1 && from < references.length; from += HORIZON * slow) {
        long[] busy = new long[fetchTimes.length];
        long busiest = 0;
        for (int at = from; at < Math.min(references.length, from + HORIZON * slow); at++) {
          int home = homes[references[at]];
          if (fetchTimes[home] > 1) {
            busiest = Math.max(busiest, ++busy[home]);
            total++;
          }
        }
        inOrder += busiest;
      }
      return (double) inOrder * slow > UNBALANCED * total;
    }

    /** What RAM holds of the window, and the rest of it as empty. */
    List<Integer> frames(int count) {
      var frames = new ArrayList<>(cached.subList(0, Math.min(count, cached.size())));
      frames.addAll(Collections.nCopies(count - frames.size(), Reversal.EMPTY));
      return frames;
    }
  }
}
