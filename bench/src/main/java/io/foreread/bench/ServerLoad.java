package io.foreread.bench;

import io.foreread.bench.servers.Server;
import java.io.IOException;
import java.nio.ByteBuffer;
import java.nio.channels.FileChannel;
import java.nio.file.Path;
import java.util.ArrayList;
import java.util.List;
import java.util.SplittableRandom;
import java.util.concurrent.Callable;
import java.util.concurrent.ExecutorService;
import java.util.concurrent.Executors;
import java.util.concurrent.Future;

/** Runs a server's clients, and a neighbour that reads from the same mount. */
final class ServerLoad implements AutoCloseable {
  final Course course = new Course();
  final Course neighbour = new Course();

  private final ExecutorService threads = Executors.newCachedThreadPool();
  private final List<Future<?>> running = new ArrayList<>();
  private final SplittableRandom random;

  /** The neighbour begins at once. */
  ServerLoad(Path neighboursFile, long seed) throws IOException {
    random = new SplittableRandom(seed);
    start(new Neighbour(FileChannel.open(neighboursFile)), neighbour);
  }

  /** Returns when the time is up, or the work has run out. */
  void run(Server server, Server.Site site, int seconds) throws Exception {
    List<Server.Client> clients = server.connect(site, random);
    course.readyAt = course.now();
    course.endedAt = course.readyAt + seconds;
    clients.forEach(client -> start(client, course));
    for (Future<?> each : running) {
      each.get();
    }
  }

  private void start(Server.Client client, Course seen) {
    SplittableRandom own = random.split();
    Callable<Course> loop =
        () -> {
          try (client) {
            for (double began;
                (began = course.now()) < course.endedAt;
                Thread.sleep(client.pauseMillis())) {
              double work = client.step(own);
              if (work < 0) {
                course.endedAt = began;
              } else {
                seen.add(client.isTimed() ? course.now() - began : Double.NaN, work);
              }
            }
          }
          return seen;
        };
    running.add(threads.submit(loop));
  }

  @Override
  public void close() {
    threads.shutdownNow();
  }

  /** Reads a page that is not cached, fifty times a second. */
  private record Neighbour(FileChannel file) implements Server.Client {
    @Override
    public double step(SplittableRandom random) throws IOException {
      file.read(ByteBuffer.allocate(4096), random.nextLong(file.size() / 4096) * 4096);
      return 1;
    }

    @Override
    public long pauseMillis() {
      return 18;
    }

    @Override
    public void close() throws IOException {
      file.close();
    }
  }
}
