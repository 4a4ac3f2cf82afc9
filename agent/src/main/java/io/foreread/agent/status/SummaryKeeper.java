package io.foreread.agent.status;

import static java.nio.charset.StandardCharsets.UTF_8;

import com.google.errorprone.annotations.concurrent.GuardedBy;
import io.foreread.agent.jdk.SecurityGate;
import io.foreread.disks.device.JobExecutor;
import io.foreread.disks.device.Signal;
import io.foreread.disks.device.SingleJob;
import io.foreread.disks.device.Timeouts;
import io.foreread.disks.store.PrivateFiles;
import java.io.File;
import java.io.FileInputStream;
import java.io.FileOutputStream;
import java.io.IOException;
import java.io.InputStream;
import java.nio.file.Files;
import java.nio.file.Path;
import java.nio.file.StandardCopyOption;

/**
 * Keeps the run's {@link Summary} in the state folder, always on a worker. Of several JVMs that
 * share the folder, the one that is shown stays so while it runs.
 */
public final class SummaryKeeper extends SingleJob {

  /** One that has not changed is written again this often, which shows that its process lives. */
  private static final long SIGN_OF_LIFE_MILLIS = 30_000;

  private final Summarizer summarizer;
  private final JobExecutor executor;
  private final Path folder;
  private final PrivateFiles files;
  private final long began;
  private volatile long due;
  private volatile Summary.Life life = Summary.Life.RUNNING;
  private volatile boolean toldReady;

  @GuardedBy("this")
  private long writtenAt;

  @GuardedBy("this")
  private String written = "";

  @GuardedBy("this")
  private boolean ended;

  public SummaryKeeper(
      Summarizer summarizer, JobExecutor executor, Path folder, PrivateFiles files) {
    super(executor);
    this.summarizer = summarizer;
    this.executor = executor;
    this.folder = folder;
    this.files = files;
    this.began = executor.nanoTime();
    this.due = began + Timeouts.SECOND;
  }

  @Override
  protected boolean isDue() {
    return (executor.nanoTime() - due >= 0 || (!toldReady && summarizer.warmUp().ready()))
        && SecurityGate.isOpen();
  }

  @Override
  public void transfer() {
    toldReady = summarizer.warmUp().ready();
    write(life);
    long now = executor.nanoTime();
    long pause = Math.max(Timeouts.SECOND, toldReady ? (now - began) / 4 : 0);
    due = now + Math.min(5 * Timeouts.SECOND, pause);
  }

  /** Starts the last write, and returns a signal for its end. */
  public Signal end(Summary.Life last) {
    life = last;
    return runLast();
  }

  private synchronized void write(Summary.Life now) {
    boolean last = now != Summary.Life.RUNNING;
    Summary summary = summarizer.summarize(now);
    String text = summary.text(summary.rows());
    boolean fresh = summary.wallMillis() - writtenAt < SIGN_OF_LIFE_MILLIS;
    if (ended || (!last && fresh && text.equals(written)) || isOfAnotherThatRuns(summary)) {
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
          out.write(SummaryFormat.format(summary).getBytes(UTF_8));
        }
        Files.move(partial, folder.resolve(Summary.FILE_NAME), StandardCopyOption.ATOMIC_MOVE);
        written = text;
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
      Summary other = SummaryFormat.read(in);
      return other.pid() != own.pid()
          && other.life() == Summary.Life.RUNNING
          && Math.abs(own.wallMillis() - other.wallMillis()) < 2 * SIGN_OF_LIFE_MILLIS
          && new File("/proc/" + other.pid()).exists();
    } catch (IOException | SecurityException noneOrDamaged) {
      return false;
    }
  }
}
