package io.foreread.agent;

import static java.nio.charset.StandardCharsets.UTF_8;

import io.foreread.agent.status.Summary;
import io.foreread.disks.device.JobExecutor;
import io.foreread.disks.device.SingleJob;
import io.foreread.disks.store.PrivateFiles;
import java.io.FileInputStream;
import java.io.FileOutputStream;
import java.io.IOException;
import java.nio.file.Files;
import java.nio.file.Path;
import java.nio.file.StandardCopyOption;
import java.time.Instant;
import java.util.Queue;
import java.util.concurrent.ArrayBlockingQueue;
import java.util.concurrent.atomic.AtomicLong;
import java.util.function.Consumer;

/**
 * The file of the option {@code log}. A worker writes it, so a slow disk only loses lines. When it
 * is full it gets the ending {@code .1}, in place of the last one that was.
 */
final class LogFile extends SingleJob implements Consumer<String> {
  private static final long MAX_BYTES = 8 << 20;
  private static final String FIRST_LINE = "# Foreread's decisions\n";

  private final Path file;

  private final PrivateFiles files;
  private final Consumer<String> warn;
  private final Queue<String> lines = new ArrayBlockingQueue<>(1 << 14);
  private final AtomicLong lost = new AtomicLong();
  private volatile boolean hasFailed;

  LogFile(Path file, JobExecutor executor, PrivateFiles files, Consumer<String> warn) {
    super(executor);
    this.file = file;

    this.files = files;
    this.warn = warn;
  }

  @Override
  public void accept(String line) {
    String dated = Instant.ofEpochMilli(System.currentTimeMillis()) + " " + Summary.printable(line);
    lost.addAndGet(lines.offer(dated + "\n") ? 0 : 1);
  }

  @Override
  protected boolean isDue() {
    return !lines.isEmpty() && !hasFailed;
  }

  @Override
  public synchronized void transfer() {
    long dropped = lost.getAndSet(0);
    var text = new StringBuilder(dropped == 0 ? "" : "# " + dropped + " lines were lost\n");
    for (int left = lines.size(); left > 0; left--) {
      text.append(lines.remove());
    }
    try {
      if (!hasFailed) {
        append(text.toString().getBytes(UTF_8));
      }
    } catch (IOException | SecurityException e) {
      hasFailed = true;
      warn.accept("cannot write the log " + file + ": " + PrivateFiles.causeOf(e));
    }
  }

  private void append(byte[] text) throws IOException {
    if (file.toFile().length() > 0) {
      files.requireOwn(file);
      try (var in = new FileInputStream(file.toFile())) {
        if (!new String(in.readNBytes(FIRST_LINE.length()), UTF_8).equals(FIRST_LINE)) {
          throw new IOException("it exists and is not such a log");
        }
      }
      if (file.toFile().length() + text.length > MAX_BYTES) {
        Files.move(file, Path.of(file + ".1"), StandardCopyOption.ATOMIC_MOVE);
      }
    }
    files.createFile(file);
    try (var out = new FileOutputStream(file.toFile(), true)) {
      out.write(file.toFile().length() > 0 ? new byte[0] : FIRST_LINE.getBytes(UTF_8));
      out.write(text);
    }
  }
}
