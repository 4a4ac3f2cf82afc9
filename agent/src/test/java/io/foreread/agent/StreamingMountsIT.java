package io.foreread.agent;

import static org.assertj.core.api.Assertions.assertThat;

import io.foreread.buckets.Client;
import io.foreread.buckets.S3Service;
import io.foreread.programs.Puppet;
import io.foreread.testing.Fixtures;
import io.foreread.testing.Jvm;
import io.foreread.testing.Metrics;
import io.foreread.testing.ObjectMount;
import io.foreread.testing.Running;
import java.io.IOException;
import java.nio.file.Path;
import java.time.Duration;
import java.util.ArrayList;
import java.util.Arrays;
import org.junit.jupiter.api.AfterEach;
import org.junit.jupiter.api.BeforeEach;
import org.junit.jupiter.api.Tag;
import org.junit.jupiter.api.Test;
import org.junit.jupiter.api.io.TempDir;
import org.junit.jupiter.params.ParameterizedTest;
import org.junit.jupiter.params.provider.ValueSource;

/** Speed on the real clients of object stores, told by the requests that the store gets. */
@SuppressWarnings("try") // A mount is used by being there.
@Tag("slow")
class StreamingMountsIT {
  private static final int SIZE = 160 << 20;
  private static final long EARLIER = 1_600_000_000;
  private static final long LATER = 1_650_000_000;

  /**
   * Each long range takes one, and another if the program gets to it before its worker does.
   * Prefetching through the program's descriptor takes hundreds.
   */
  private static final int FEW_REQUESTS = 60;

  private final byte[] bytes = Fixtures.bytes(SIZE, 1);

  @TempDir Path scratch;
  private S3Service service;

  @BeforeEach
  void start() throws IOException {
    service = new S3Service(scratch.resolve("buckets"), Duration.ofMillis(20), 100);
    service.put("one", "object", bytes, EARLIER);
  }

  @AfterEach
  void stop() {
    service.close();
  }

  private ObjectMount mount(Client client) throws Exception {
    return new ObjectMount(client, service, "one", scratch.resolve("mount"));
  }

  private static String whole(byte[] bytes) {
    return Fixtures.checksum(bytes, 0, bytes.length);
  }

  private static long descriptorsOf(Running program) throws IOException {
    return program.openFiles().stream().filter(name -> name.contains("mount/object")).count();
  }

  @ParameterizedTest
  @ValueSource(strings = {"fill=off", "dirs=cache,immutable=mount"})
  void aScanTakesFewRequestsAndItsDescriptorsGoWithTheProgramsOwn(String options) throws Exception {
    try (var mount = mount(Client.RCLONE);
        Running program = Jvm.watching(scratch, options).start(Puppet.class)) {
      assertThat(program.ask("scan", "mount/object")).isEqualTo(whole(bytes));
      assertThat(descriptorsOf(program)).isBetween(2L, 7L);
      program.ask("close", "mount/object");
      assertThat(descriptorsOf(program)).isZero();

      Metrics metrics = program.finish().servedQuietly().metrics();
      assertThat(service.requests()).isLessThan(FEW_REQUESTS);
      assertThat(
              metrics.get("origin_requests_total") - metrics.get("origin_requests_total", "demand"))
          .isBetween(1.0, (double) FEW_REQUESTS);
    }
  }

  @Test
  void learnedReadsAreMergedIntoFewerRequests() throws Exception {
    var requests = new ArrayList<Long>();

    for (int day = 0; day < 2; day++) {
      try (var mount = mount(Client.RCLONE)) {
        long before = service.requests();
        assertThat(
                Jvm.watching(scratch, "fill=off")
                    .onceStarted()
                    .run(Puppet.class, "blocks mount/object 200 7")
                    .quietly()
                    .output())
            .containsExactly(Puppet.expectedBlocks(scratch.resolve("buckets/one/object"), 200, 7));
        requests.add(service.requests() - before);
      }
    }

    assertThat(requests.get(1)).isLessThan(requests.get(0));
  }

  @Test
  void aLockOutlivesThePoolAndAReplacedObjectIsSeenAfterTheClose() throws Exception {
    byte[] next = Fixtures.bytes(SIZE, 2);
    try (var mount = mount(Client.RCLONE);
        Running program = Jvm.watching(scratch).start(Puppet.class)) {
      program.ask("share", "mount/object");
      assertThat(program.ask("scan", "mount/object")).isEqualTo(whole(bytes));
      assertThat(descriptorsOf(program)).isGreaterThan(1);
      assertThat(
              Fixtures.succeeds(
                  "sh", "-c", "grep -q 'POSIX.*READ' /proc/" + program.pid() + "/fdinfo/*"))
          .isTrue();

      service.put("one", "object", next, LATER);
      mount.awaitTime("object", LATER);
      program.ask("close", "mount/object");

      assertThat(descriptorsOf(program)).isZero();
      assertThat(program.ask("scan", "mount/object")).isEqualTo(whole(next));
      program.finish().servedQuietly();
    }
  }

  @Test
  void moreLargeFilesThanThePoolHasPlacesForAreAllFetched() throws Exception {
    int files = 12;
    for (int number = 0; number < files; number++) {
      service.put("one", "part" + number, Arrays.copyOf(bytes, 48 << 20), EARLIER);
    }
    try (var mount = mount(Client.RCLONE);
        Running program = Jvm.watching(scratch).start(Puppet.class)) {
      for (int number = 0; number < files; number++) {
        long before = service.requests();
        assertThat(program.ask("blocks", "mount/part" + number, 300, 7))
            .isEqualTo(Puppet.expectedBlocks(scratch.resolve("buckets/one/part" + number), 300, 7));
        assertThat(service.requests() - before).as("file %d", number).isLessThan(300 / 2);
      }
      program.finish().servedQuietly();
    }
  }

  @Test
  void warmTakesFewRequestsToo() throws Exception {
    try (var mount = mount(Client.RCLONE)) {
      assertThat(Jvm.plain(scratch).tool("warm", "--dirs", "cache", "mount/object").errors())
          .isEmpty();

      assertThat(service.requests()).isLessThan(FEW_REQUESTS);
      assertThat(Jvm.plain(scratch).tool("cache", "verify", "cache").output().get(0))
          .contains(": " + SIZE / Fixtures.BLOCK + " blocks");
    }
  }

  @Test
  void aClientThatCachesIsLeftToIt() throws Exception {
    for (int number = 0; number < 8; number++) {
      service.put("one", "small" + number, new byte[1], EARLIER);
    }
    try (var mount = mount(Client.S3FS);
        Running program = Jvm.watching(scratch).start(Puppet.class)) {
      // Few reads of the large object wait, so these show that the mount is slow.
      for (int number = 0; number < 8; number++) {
        program.ask("whole", "mount/small" + number);
      }
      // Only a read that finds the agent ready has the mount measured.
      Fixtures.eventually(
          "the mount has been measured",
          () ->
              !program.ask("read", "mount/object", 0, 1).isEmpty()
                  && String.join("", Jvm.plain(scratch).tool("status", "state").output())
                      .contains("left alone: the mount's client reads ahead"));
      assertThat(program.ask("scan", "mount/object")).isEqualTo(whole(bytes));

      assertThat(program.finish().quietly().metrics().get("origin_bytes_total", "stream"))
          .isLessThan(1 << 20);
    }
  }
}
