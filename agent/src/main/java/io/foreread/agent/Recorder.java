package io.foreread.agent;

import com.google.errorprone.annotations.concurrent.GuardedBy;
import io.foreread.agent.host.Scope;
import io.foreread.agent.intercept.IoListener;
import io.foreread.disks.device.Signal;
import io.foreread.disks.device.Timeouts;
import io.foreread.disks.store.PrivateFiles;
import io.foreread.trace.Event;
import io.foreread.trace.TraceEncoder;
import java.io.FileInputStream;
import java.io.FileOutputStream;
import java.io.IOException;
import java.nio.channels.FileLock;
import java.nio.file.Files;
import java.nio.file.Path;
import java.util.ArrayDeque;
import java.util.concurrent.TimeUnit;
import java.util.function.Consumer;
import org.jspecify.annotations.Nullable;

/**
 * Writes the trace that {@code record} asks for. The program's threads only append to a buffer; if
 * the disk falls behind by more than a few of those, events are dropped and the trace says how
 * many.
 */
final class Recorder implements IoListener, Runnable {
  private static final long MAX_BYTES = 1L << 30;
  private static final int MAX_WAITING_CHUNKS = 32;

  private final Path file;
  private final Scope scope;
  private final PrivateFiles files;
  private final Consumer<String> warn;
  private final Signal written = new Signal();

  @GuardedBy("this")
  private final TraceEncoder encoder = new TraceEncoder(System.nanoTime());

  @GuardedBy("this")
  private final ArrayDeque<byte[]> chunks = new ArrayDeque<>();

  @GuardedBy("this")
  private boolean ended;

  Recorder(Path file, Scope scope, PrivateFiles files, Consumer<String> warn) {
    this.file = file;
    this.scope = scope;
    this.files = files;
    this.warn = warn;
  }

  @Override
  public boolean includes(String path) {
    return scope.includes(path);
  }

  @Override
  public synchronized void accept(Event event) {
    if (chunks.size() >= MAX_WAITING_CHUNKS) {
      encoder.lose();
    } else if (!ended) {
      encoder.add(event);
    }
    if (encoder.isFull()) {
      chunks.add(encoder.take());
      notifyAll();
    }
  }

  /** Stops recording, and returns a signal for when the file is complete. */
  synchronized Signal end() {
    ended = true;
    notifyAll();
    return written;
  }

  @Override
  public void run() {
    try (FileOutputStream out = create()) {
      FileLock alone = out.getChannel().tryLock();
      if (alone == null) {
        throw new IOException("another JVM is recording to it");
      }
      out.getChannel().truncate(0);
      out.write(TraceEncoder.header());
      long size = 0;
      for (byte[] chunk; (chunk = nextChunk()) != null; ) {
        size += chunk.length;
        if (size > MAX_BYTES) {
          warn.accept(
              "the trace " + file + " has reached its limit of 1 GiB; recording stops here");
          break;
        }
        out.write(chunk);
      }
    } catch (IOException | InterruptedException e) {
      warn.accept("cannot record to " + file + ": " + PrivateFiles.causeOf(e));
    } finally {
      end().raise();
    }
  }

  /** Only an earlier trace may be overwritten. */
  private FileOutputStream create() throws IOException {
    Path folder = file.getParent();
    if (folder != null && !Files.isDirectory(folder)) {
      files.createFolder(folder);
    }
    if (!files.createFile(file)) {
      files.requireOwn(file);
      try (var in = new FileInputStream(file.toFile())) {
        byte[] start = in.readNBytes(TraceEncoder.header().length);
        if (start.length > 0 && !TraceEncoder.isTrace(start)) {
          throw new IOException("it exists and is not a trace");
        }
      }
    }
    return new FileOutputStream(file.toFile(), true);
  }

  private synchronized byte @Nullable [] nextChunk() throws InterruptedException {
    long deadline = System.nanoTime() + Timeouts.TICK;
    while (chunks.isEmpty() && !ended && (encoder.isEmpty() || System.nanoTime() - deadline < 0)) {
      TimeUnit.NANOSECONDS.timedWait(this, Timeouts.TICK);
    }
    return !chunks.isEmpty() ? chunks.poll() : encoder.isEmpty() ? null : encoder.take();
  }
}
