package io.foreread.bench;

import io.foreread.buckets.Client;
import io.foreread.buckets.S3Service;
import java.io.IOException;
import java.nio.file.Path;
import java.time.Duration;

/** A local folder as a bucket behind a real client, mounted afresh for each run. */
record BucketStorage(Client client) implements Storage {
  private static final Duration LATENCY = Duration.ofMillis(20);
  private static final int MEGABYTES = 100;
  private static final Path POINT = Shell.WORK.resolve("bucket");

  @Override
  public Path home() {
    return Shell.WORK.resolve("data");
  }

  @Override
  public Path seenAs(Path data) {
    return POINT;
  }

  @Override
  @SuppressWarnings("try") // The mount is used by being there.
  public Timing cold(Path data, BackgroundOpen visit) throws IOException {
    try (var service = new S3Service(home(), LATENCY, MEGABYTES);
        var mounted = client.mount(service, String.valueOf(data.getFileName()), POINT)) {
      return visit.to(POINT).served(service.bytesSent(), service.requests());
    }
  }

  @Override
  public String describe() {
    return "the real "
        + client.program()
        + " over a stand-in for S3 with "
        + LATENCY.toMillis()
        + " ms a request and "
        + MEGABYTES
        + " MB/s a connection, mounted afresh for each run";
  }
}
