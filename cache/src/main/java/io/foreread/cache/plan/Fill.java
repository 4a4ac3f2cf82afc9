package io.foreread.cache.plan;

import io.foreread.disks.queue.Scheduler;
import io.foreread.predictor.forecast.Parts;
import io.foreread.cache.file.Stamp;

import io.foreread.cache.base.CacheSettings;
import io.foreread.cache.base.Strips;
import io.foreread.cache.file.FileVersion;
import io.foreread.disks.queue.Device;
import io.foreread.disks.queue.Gauge;
import io.foreread.disks.queue.Job;
import java.util.concurrent.atomic.AtomicBoolean;
import java.util.concurrent.atomic.AtomicInteger;

/** The fetching of one file's missing blocks, from front to back. Its {@link Fills} owns it. */
final class Fill {
/** A file that another host changed this shortly before it was opened may be changing still. */
private static final long FRESH_NANOS = 2_000_000_000L;

/** Twice as long as an NFS client may go on showing the old stamp of such a file. */
private static final long QUIET_NANOS = 6_000_000_000L;

final FileVersion version;

/** The blocks that are still to be asked for; negative until they have been counted. */
long missing = -1;

long fetched;

/** Whether it has earned its whole cost. */
boolean decided;

/** The waiting at which a fill that has not earned its cost measures the link again. */
long nextTrial;

/** When it was last worth keeping. */
long usedAt;

private final FillTarget target;
private long next;
private long quietAt;
private boolean looked;

Fill(FileVersion version, FillTarget target, boolean trusted, long now) {
this.version = version; this.target = target; this.decided = trusted; this.usedAt = now; this.quietAt = now; }

/** What the program has waited for this version of the file. */
static long rentPaid(FileVersion version) { return version.file.waiting.nanos() - version.notes.fileWaited; }

/**
 * Whether the file seems to be left alone. A change elsewhere makes the kernel drop all its pages,
 * and the version of a watched file would not show that in time.
 */
boolean isQuiet(Scheduler scheduler) {
long now = scheduler.nanoTime();
if (!version.watched || version.file.written || now - quietAt < 0) { return now - quietAt >= 0; }
Stamp before = version.stamp;
Stamp stamp = version.file.restamp(version);
long age = scheduler.wallNanos() - stamp.modified();
boolean suspect = stamp.modified() != before.modified() || (!looked && Math.abs(age - (now - version.notes.beganNanos)) < FRESH_NANOS);
looked = true; quietAt = suspect ? now + QUIET_NANOS : quietAt;
return !suspect;
}

/** Counts what is missing, and tells whether there is some and it fits. */
boolean count(long room) {
missing = 0;
for (long block = 0; block < version.blocks() && missing <= room; block++) { missing += target.isMissing(version, block) ? 1 : 0; }
return missing > 0 && missing <= room;
}

boolean isDone() { return next >= version.blocks(); }

/** Gathers the missing ones of the next so many blocks. */
PrefetchTarget.Batch nextPiece(long blocks) {
PrefetchTarget.Batch batch = target.begin();
for (long end = Math.min(version.blocks(), next + blocks); next < end; next++) {
if (target.isMissing(version, next)) {
batch.locate(version, next, Parts.ALL);
int added = batch.add(PrefetchTarget.NEEDED, 0, 0, null) ? 1 : 0;
missing = Math.max(0, missing - added);
fetched += added;
} }
return batch;
}
}