package io.foreread.copies;

import io.foreread.cache.CacheHost;
import io.foreread.cache.ReadCache;
import io.foreread.cache.base.Counter;
import io.foreread.cache.base.Tuning;
import io.foreread.cache.file.Descriptor;
import io.foreread.cache.file.Lender;
import io.foreread.cache.file.OwnFiles;
import io.foreread.cache.plan.Lead;
import io.foreread.copies.folder.CopyDraft;
import io.foreread.copies.folder.CopyRecord;
import io.foreread.disks.queue.Scheduler;
import io.foreread.disks.queue.Signal;
import java.io.IOException;
import java.nio.ByteBuffer;

/**
 * Makes one copy, or as much of it as it can get. It reads the original in order through a
 * descriptor of its own, behind a {@link Lead} that has the mount's scheduler fetch what is not
 * cached.
 */
final class CopyJob implements Runnable {
  /** How often a job that is waiting looks whether it has been called off. */
  private static final long WAIT_NANOS = 20_000_000;

  /** What all jobs share. */
  record Tools(ReadCache cache, CacheHost host, CopyStore store, Counter writtenBytes) {}

  /** What has come of it. */
  enum Outcome {
    PUBLISHED,
    /** Some of it is left. */
    PAUSED,
    /** It has got nowhere, or could not write. */
    REFUSED,
    /** The original has changed. */
    HOPELESS
  }

  final Candidate candidate;
  final ByteBuffer piece;
  final Signal ended = new Signal();
  volatile Outcome outcome = Outcome.REFUSED;
  private final Tools tools;
  private final Scheduler scheduler;
  private final Original original;
  private volatile long written;
  private volatile boolean calledOff;
  private volatile boolean fetches = true;

  CopyJob(Candidate candidate, ByteBuffer piece, Tools tools) {
    this.candidate = candidate;
    this.original = candidate.original;
    this.piece = piece;
    this.tools = tools;
    this.scheduler = tools.host.scheduler();
  }

  double worth() {
    return candidate.worth(written);
  }

  /** Has it end after the present piece. */
  @Override
  public void run() {
    calledOff = true;
  }

  /** Has it end at the first piece that is not cached. */
  void stopFetching() {
    fetches = false;
  }

  /** Does the work, on a worker. */
  void transfer() {
    OwnFiles ownFiles = tools.cache.ownFiles();
    OwnFiles.Visit visit = ownFiles.beginVisitBeside(candidate.file, original.path(), this);
    if (visit == null) {
      return;
    }
    CopyStore.Begun begun = null;
    try {
      Lender source = visit.lender();
      int rewrites = source.file.rewrites();
      Original opened =
          Original.of(
              original.path(),
              source.file.stampAtOpen(),
              source.file.backing(source.file.stampAtOpen(), source.descriptor));
      if (opened == null || !opened.name().equals(original.name())) {
        outcome = Outcome.HOPELESS;
        return;
      }
      String mountPoint = tools.host.origins().mountPointOf(original.path());
      begun =
          tools.store.draft(
              original.name(),
              CopyRecord.planned(
                  original.path(),
                  mountPoint,
                  original.stamp().size(),
                  candidate.heat(),
                  scheduler.wallNanos()));
      if (begun != null) {
        write(source, rewrites, begun);
      }
    } finally {
      // The program may be waiting for the original to be closed, and must not wait for the cache's
      // disk.
      ownFiles.endVisit(visit);
      if (begun != null) {
        end(begun);
      }
    }
  }

  private void write(Lender source, int rewrites, CopyStore.Begun begun) {
    CopyDraft draft = begun.draft();
    try {
      outcome =
          draft.checkEarlierWork(piece, () -> calledOff)
              ? fill(source, rewrites, draft)
              : Outcome.PAUSED;
    } catch (IOException e) {
      draft.abandon();
      begun.keeper().failed(e);
    }
  }

  private void end(CopyStore.Begun begun) {
    try (CopyDraft draft = begun.draft()) {
      if (outcome == Outcome.PUBLISHED) {
        draft.publish();
      } else if (outcome == Outcome.HOPELESS) {
        draft.abandon();
      }
    } catch (IOException e) {
      outcome = Outcome.REFUSED;
      begun.keeper().failed(e);
    }
  }

  private Outcome fill(Lender source, int rewrites, CopyDraft draft) throws IOException {
    long size = original.stamp().size();
    long begunAt = draft.written();
    Lead lead = tools.cache.leadThrough(source.file);
    try {
      for (written = draft.written(); written < size; written = draft.written()) {
        int length = (int) Math.min(CopyRecord.PIECE, size - written);
        if (!await(lead, length, draft) || !read(source.descriptor, length)) {
          return written > begunAt || calledOff ? Outcome.PAUSED : Outcome.REFUSED;
        }
        // Each piece is vouched for, since a later draft may go on from any of them.
        if (!source.file.isUnwrittenSince(rewrites)
            || !source.descriptor.hasStamp(original.stamp())
            || draft.isDropped()) {
          return Outcome.HOPELESS;
        }
        draft.append(piece.flip());
        tools.writtenBytes.add(length);
      }
      return Outcome.PUBLISHED;
    } finally {
      lead.end();
    }
  }

  /** Waits until the next piece may be read and written, and tells whether to go on. */
  private boolean await(Lead lead, int length, CopyDraft draft) {
    long deadline = scheduler.nanoTime() + Tuning.OFFER_PATIENCE_NANOS;
    while (!calledOff && scheduler.nanoTime() - deadline < 0) {
      boolean buys =
          fetches
              && (candidate.named || tools.cache.settings().fill())
              && worth() >= Tuning.GIVING_UP_WORTH;
      if (!draft.hasRoom()) {
        scheduler.await(new Signal(), WAIT_NANOS);
      } else if (lead.await(
          written, written + length, buys ? worth() : 0, fetches ? WAIT_NANOS : 0)) {
        return true;
      }
      if (!fetches) {
        break;
      }
    }
    return false;
  }

  private boolean read(Descriptor source, int length) {
    try {
      piece.clear().limit(length);
      while (piece.hasRemaining() && source.read(piece, written + piece.position()) > 0) {
        // To the piece's end.
      }
      return !piece.hasRemaining();
    } catch (IOException programWillMeetIt) {
      return false;
    }
  }
}
