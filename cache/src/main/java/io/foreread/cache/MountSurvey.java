package io.foreread.cache;

import static java.util.Objects.requireNonNull;

import com.google.errorprone.annotations.concurrent.GuardedBy;
import io.foreread.cache.base.Counters;
import io.foreread.cache.file.CachedFile;
import io.foreread.cache.file.FileVersion;
import io.foreread.cache.file.MountTraits;
import io.foreread.cache.file.Origins;
import io.foreread.cache.file.OwnFiles;
import io.foreread.cache.file.Volume;
import io.foreread.cache.kernel.KnownPages;
import io.foreread.cache.kernel.MountProbe;
import io.foreread.cache.plan.Bookkeeper;
import io.foreread.disks.queue.Job;
import io.foreread.disks.queue.Scheduler;
import io.foreread.disks.queue.Signal;
import io.foreread.predictor.table.Verdicts;
import java.nio.ByteBuffer;
import java.util.HashMap;
import java.util.Map;
import java.util.StringTokenizer;

/** Has the {@link MountTraits} of each slow FUSE mount measured, and remembers them for a day. */
final class MountSurvey {
  /** Files whose pages are cached tell nothing, so a few are tried. */
  private static final int ATTEMPTS = 4;

  /** The mount may come back with other settings. */
  private static final long VALID_SECONDS = 24 * 3600;

  private final Origins origins;
  private final OwnFiles ownFiles;
  private final KnownPages known;
  private final Verdicts verdicts;
  private final Scheduler scheduler;
  private final Counters counters;
  private final ByteBuffer sink;

  /** Bounded as the volumes are. */
  @GuardedBy("this")
  private final Map<Volume, Integer> attemptsLeft = new HashMap<>();

  MountSurvey(
      Origins origins, OwnFiles ownFiles, KnownPages known, Bookkeeper books, ByteBuffer sink) {
    this.origins = origins;
    this.ownFiles = ownFiles;
    this.known = known;
    this.verdicts = books.verdicts();
    this.scheduler = books.scheduler();
    this.counters = books.counters();
    this.sink = sink;
  }

  /** Takes in a file that has proved slow, before anything is fetched for it. */
  synchronized void consider(CachedFile file) {
    Volume volume = file.volume;
    Integer left = attemptsLeft.get(volume);
    if (left != null && left == 0) {
      return;
    }
    String client = origins.clientOf(requireNonNull(file.path()));
    if (left == null) {
      left = client == null || recall(volume, client) ? 0 : ATTEMPTS;
    }
    if (client != null
        && left > 0
        && volume.measuring == null
        && !file.cannotBePrefetched()
        && file.sizeAtOpen() >= MountProbe.LEAST_BYTES) {
      left--;
      var measuring = new Measuring(file, client);
      volume.measuring = measuring.done;
      if (!scheduler.start(measuring)) {
        measuring.finish();
      }
    }
    attemptsLeft.put(volume, left);
  }

  synchronized void forget(Volume volume) {
    attemptsLeft.remove(volume);
  }

  private boolean recall(Volume volume, String client) {
    var words = new StringTokenizer(verdicts.get(Verdicts.Topic.TRAITS, volume.name));
    try {
      if (words.countTokens() != 5
          || !words.nextToken().equals(client)
          || Math.abs(wallSeconds() - Long.parseLong(words.nextToken())) > VALID_SECONDS) {
        return false;
      }
      int flags = Integer.parseInt(words.nextToken());
      volume.traits =
          new MountTraits(
              (flags & 1) != 0,
              Long.parseLong(words.nextToken()),
              (double) Long.parseLong(words.nextToken()) / 1000,
              (flags & 2) != 0,
              (flags & 4) != 0,
              (flags & 8) != 0);
      // An earlier release could take a quick mount on a busy host for one that streams.
      if (volume.traits.oneReadAtATime()
          && volume.traits.seekNanos() < MountProbe.LEAST_STORE_NANOS) {
        volume.traits = MountTraits.UNMEASURED;
        return false;
      }
      return true;
    } catch (NumberFormatException damaged) {
      return false;
    }
  }

  private synchronized void remember(Volume volume, String client, MountTraits traits) {
    attemptsLeft.put(volume, 0);
    int flags =
        (traits.oneReadAtATime() ? 1 : 0)
            | (traits.keepsPages() ? 2 : 0)
            | (traits.openDropsPages() ? 4 : 0)
            | (traits.readsFarAhead() ? 8 : 0);
    String value =
        client
            + " "
            + wallSeconds()
            + " "
            + flags
            + " "
            + traits.seekNanos()
            + " "
            + (long) (1000 * traits.nanosPerByte());
    verdicts.put(Verdicts.Topic.TRAITS, volume.name, value, scheduler.wallNanos());
  }

  private long wallSeconds() {
    return scheduler.wallNanos() / 1_000_000_000L;
  }

  private final class Measuring implements Job {
    private final CachedFile file;
    private final String client;
    final Signal done = new Signal();

    Measuring(CachedFile file, String client) {
      this.file = file;
      this.client = client;
    }

    @Override
    public void transfer() {
      var probe = new MountProbe(file, ownFiles, scheduler, counters, sink);
      MountTraits traits = file.awaitPolicy() ? probe.measure() : null;
      FileVersion version = file.latest();
      if (version != null && version.watched && traits != null && traits.openDropsPages()) {
        // The probe's opens may have dropped its pages, which must not pass for a change elsewhere.
        known.loseAll(version);
      }
      if (traits != null) {
        file.volume.traits = traits;
        if (probe.isComplete()) {
          remember(file.volume, client, traits);
        }
      }
    }

    @Override
    public void finish() {
      file.volume.measuring = null;
      done.raise();
    }
  }
}
