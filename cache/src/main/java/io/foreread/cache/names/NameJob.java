package io.foreread.cache.names;

import static java.util.Objects.requireNonNull;

import io.foreread.cache.base.Cause;
import io.foreread.cache.base.NameUse;
import io.foreread.cache.file.AccessPolicy;
import io.foreread.cache.file.FileVersion;
import io.foreread.cache.file.Lender;
import io.foreread.cache.file.Names;
import io.foreread.cache.file.OwnFiles;
import io.foreread.cache.file.Volume;
import io.foreread.cache.plan.PrefetchTarget;
import io.foreread.cache.plan.Targets;
import io.foreread.disks.queue.Job;
import io.foreread.disks.queue.Scheduler;
import io.foreread.predictor.forecast.Parts;
import java.util.function.Consumer;
import org.jspecify.annotations.Nullable;

/** Looks up, lists or opens one name on a worker, which leaves it in the kernel's caches. */
public final class NameJob implements Job, Consumer<Lender> {
  /** What all jobs share. {@code ended} takes each when it is over. */
  record Tools(
      Names names,
      Listings listings,
      AccessPolicy policy,
      OwnFiles ownFiles,
      Targets targets,
      Scheduler scheduler,
      int blockSize,
      Consumer<NameJob> ended) {}

  final Volume volume;
  final Name name;
  final NameUse use;

  /** For an open. */
  Habits.@Nullable Ends ends;

  /** For a window of a listing. */
  Order order = Order.LISTED;

  @Nullable String from;

  /** What it found, and how long the look-up took. */
  Names.Kind kind = Names.Kind.OTHER;

  long nanos;
  boolean made;

  private final Tools tools;

  NameJob(Tools tools, Volume volume, Name name, NameUse use) {
    this.tools = tools;
    this.volume = volume;
    this.name = name;
    this.use = use;
  }

  @Override
  public void transfer() {
    if (!volume.throttle.tryTake(0, 1)) {
      return;
    }
    if (use == NameUse.LIST) {
      made = tools.listings.list(name.path, order, from) != null;
    } else if (tools.listings.test(name.path)) {
      if (use == NameUse.OPEN) {
        made = tools.ownFiles.visit(volume, name.path, false, this);
      } else {
        long began = tools.scheduler.nanoTime();
        kind = tools.names.lookUp(name.path);
        nanos = tools.scheduler.nanoTime() - began;
        made = true;
      }
    }
  }

  /** Fetches the file's ends through a descriptor that stays open meanwhile. */
  @Override
  public void accept(Lender lender) {
    FileVersion version = Targets.versionFor(lender);
    if (version == null) {
      return;
    }
    PrefetchTarget target = tools.targets.of(version.watched);
    PrefetchTarget.Batch batch = target.begin(Cause.STREAM);
    long head = Math.min(version.size, requireNonNull(ends).head());
    boolean any = add(batch, target, version, 0, head);
    any |= add(batch, target, version, Math.max(head, version.size - ends.tail()), version.size);
    batch.fetchThrough(lender);
    if (any) {
      // A read outdates the client's attributes. Asking now saves the program that round trip.
      lender.descriptor.hasStamp(version.stamp);
    }
  }

  private boolean add(
      PrefetchTarget.Batch batch,
      PrefetchTarget target,
      FileVersion version,
      long start,
      long end) {
    boolean any = false;
    for (long block = start / tools.blockSize;
        start < end && block * tools.blockSize < end;
        block++) {
      int parts = Parts.of(start, end - start, block, tools.blockSize);
      if (target.lacks(version, block, parts)) {
        batch.locate(version, block, parts);
        any |= !batch.isAtHand() && batch.add(PrefetchTarget.NEEDED, 0, 0, null);
      }
    }
    return any;
  }

  @Override
  public boolean isDeviceWork() {
    return true;
  }

  @Override
  public void finish() {
    if (use == NameUse.OPEN) {
      tools.ownFiles.release(volume);
    }
    tools.ended.accept(this);
  }
}
