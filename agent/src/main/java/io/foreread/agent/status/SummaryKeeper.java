package io.foreread.agent.status;

import static java.nio.charset.StandardCharsets.UTF_8;

import com.google.errorprone.annotations.concurrent.GuardedBy;
import io.foreread.agent.jdk.SecurityGate;
import io.foreread.disks.queue.AwaitedJob;
import io.foreread.disks.queue.Scheduler;
import io.foreread.disks.queue.Signal;
import io.foreread.disks.queue.SingleJob;
import io.foreread.disks.store.PrivateFiles;
import java.io.File;
import java.io.FileInputStream;
import java.io.FileOutputStream;
import java.io.IOException;
import java.io.InputStream;
import java.nio.file.Files;
import java.nio.file.Path;
import java.nio.file.StandardCopyOption;
import java.util.NoSuchElementException;
import java.util.StringTokenizer;

/**
 * Keeps the run's {@link Summary} in the state folder, always on a worker. Of several JVMs that
 * share the folder, the one that is shown stays so while it runs.
 */
public final class SummaryKeeper extends SingleJob {
  private static final long FIRST_NANOS = 1_000_000_000L;

  /** A long run's summary changes slowly, so the interval grows from the first to this. */
  private static final long LONGEST_NANOS = 5_000_000_000L;

  /** One that has not changed is written again this often, which shows that its process lives. */
  private static final long SIGN_OF_LIFE_MILLIS = 30_000;

  private final Judge judge;
  private final Scheduler scheduler;
  private final Path folder;
  private final PrivateFiles files;
  private final long began;
  private volatile long due;
  private volatile boolean toldReady;

  @GuardedBy("this")
  private long writtenAt;

  @GuardedBy("this")
  private String written = "";

  @GuardedBy("this")
  private boolean ended;

  public SummaryKeeper(Judge judge, Scheduler scheduler, Path folder, PrivateFiles files) {
    super(scheduler);
    this.judge = judge;
    this.scheduler = scheduler;
    this.folder = folder;
    this.files = files;
    this.began = scheduler.nanoTime();
    this.due = began + FIRST_NANOS;
  }

  @Override
  protected boolean isDue() {
    return (scheduler.nanoTime() - due >= 0 || (!toldReady && judge.warmth().ready()))
        && SecurityGate.isOpen();
  }

  @Override
  public void transfer() {
    toldReady = judge.warmth().ready();
    write(false);
    long now = scheduler.nanoTime();
    due = now + Math.min(LONGEST_NANOS, Math.max(FIRST_NANOS, toldReady ? (now - began) / 4 : 0));
  }

  /** Starts the last write, and returns a signal for its end. */
  public Signal end() {
    var last =
        new AwaitedJob() {
          @Override
          public void transfer() {
            write(true);
          }
        };
    return last.startOn(scheduler);
  }

  private synchronized void write(boolean last) {
    Summary summary = judge.summarize(last);
    boolean fresh = summary.wallMillis() - writtenAt < SIGN_OF_LIFE_MILLIS;
    if (ended
        || (!last && fresh && summary.text().equals(written))
        || isOfAnotherThatRuns(summary)) {
      return;
    }
    ended = last;
    Path partial = folder.resolve(Summary.FILE_NAME + "." + summary.pid());
    try {
      if (written.isEmpty() || !folder.toFile().exists()) {
        files.createFolder(folder);
        files.requireTrusted(folder);
      }
      Files.deleteIfExists(partial);
      if (files.createFile(partial)) {
        try (var out = new FileOutputStream(partial.toFile())) {
          out.write(summary.format().getBytes(UTF_8));
        }
        Files.move(partial, folder.resolve(Summary.FILE_NAME), StandardCopyOption.ATOMIC_MOVE);
        written = summary.text();
        writtenAt = summary.wallMillis();
      }
    } catch (IOException | SecurityException tableKeeperWillSayWhy) {
      partial.toFile().delete();
    }
  }

  /**
   * A tool that is started with a server's options, as a probe is, must not replace the server's
   * status.
   */
  private boolean isOfAnotherThatRuns(Summary own) {
    File file = folder.resolve(Summary.FILE_NAME).toFile();
    try (var in = file.isFile() ? new FileInputStream(file) : InputStream.nullInputStream()) {
      byte[] head = new byte[128];
      var words =
          new StringTokenizer(
              new String(head, 0, in.readNBytes(head, 0, head.length), UTF_8), "\t\n");
      words.nextToken();
      words.nextToken();
      long pid = Long.parseLong(words.nextToken());
      return pid != own.pid()
          && Math.abs(own.wallMillis() - Long.parseLong(words.nextToken()))
              < 2 * SIGN_OF_LIFE_MILLIS
          && words.nextToken().equals("running")
          && new File("/proc/" + pid).exists();
    } catch (IOException
        | NoSuchElementException
        | NumberFormatException
        | SecurityException noneOrDamaged) {
      return false;
    }
  }
}
