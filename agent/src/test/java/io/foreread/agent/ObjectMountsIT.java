package io.foreread.agent;

import static org.assertj.core.api.Assertions.assertThat;

import io.foreread.buckets.Client;
import io.foreread.buckets.S3Service;
import io.foreread.programs.Puppet;
import io.foreread.testing.Ended;
import io.foreread.testing.Fixtures;
import io.foreread.testing.Jvm;
import io.foreread.testing.ObjectMount;
import io.foreread.testing.RcloneMount;
import io.foreread.testing.Running;
import java.io.IOException;
import java.nio.file.Files;
import java.nio.file.Path;
import java.nio.file.StandardCopyOption;
import java.util.Arrays;
import org.junit.jupiter.api.AfterEach;
import org.junit.jupiter.api.BeforeEach;
import org.junit.jupiter.api.Tag;
import org.junit.jupiter.api.Test;
import org.junit.jupiter.api.io.TempDir;
import org.junit.jupiter.params.ParameterizedTest;
import org.junit.jupiter.params.provider.CsvSource;
import org.junit.jupiter.params.provider.EnumSource;

/** The real clients of object stores, whose stamps say less than a file system's. */
@SuppressWarnings("try") // A mount is used by being there.
@Tag("slow")
class ObjectMountsIT {
  private static final int SIZE = 2 << 20;
  private static final long EARLIER = 1_600_000_000;
  private static final long LATER = 1_650_000_000;
  private static final byte[] OLD = Fixtures.bytes(SIZE, 1);
  private static final byte[] NEW = Fixtures.bytes(SIZE, 2);

  @TempDir Path scratch;
  private S3Service service;
  private Path object;

  @BeforeEach
  void fillTwoBucketsWithObjectsOfOneAttributes() throws IOException {
    service = new S3Service(scratch.resolve("buckets"));
    service.put("one", "object", OLD, EARLIER);
    service.put("two", "object", NEW, EARLIER);
    object = scratch.resolve("data/object");
  }

  @AfterEach
  void stop() {
    service.close();
  }

  private ObjectMount mount(Client client, String bucket) throws Exception {
    return new ObjectMount(client, service, bucket, object.getParent());
  }

  private static String whole(byte[] bytes) {
    return Fixtures.checksum(bytes, 0, SIZE);
  }

  private Ended readWhole(byte[] expected, String... options) throws Exception {
    Ended run =
        Jvm.serving(scratch, "immutable=data," + String.join(",", options))
            .run(Puppet.class, "whole " + object);
    assertThat(run.output()).containsExactly(whole(expected));
    return run;
  }

  /** A block that the directories have is not written again, wherever it is read from. */
  private static double written(Ended run) {
    return run.metrics().get("directory_written_bytes_total");
  }

  /** Reads through a new descriptor once the client has let go of the old ones. */
  private void awaitNewBytesWithoutTheAgent() throws Exception {
    Fixtures.eventually(
        "the mount gives the new bytes", () -> Arrays.equals(Files.readAllBytes(object), NEW));
  }

  @ParameterizedTest
  @CsvSource({"RCLONE, read", "S3FS, read", "RCLONE, idle", "S3FS, idle", "S3FS, mapped"})
  void anObjectThatIsReplacedWhileOpenLeavesNoOldBytesUnderItsNewAttributes(
      Client client, String oldDescriptor) throws Exception {
    String[] options = {"dirs=cache", "volume=v", "revalidate=0"};
    String sameObject = object.resolveSibling(".").resolve("object").toString();
    try (var mount = mount(client, "one")) {
      try (Running program = Jvm.serving(scratch, options).start(Puppet.class)) {
        program.ask(oldDescriptor.equals("read") ? "read" : "hold", object, 0, SIZE / 2);
        if (oldDescriptor.equals("mapped")) {
          program.ask("map-to-read", object);
          program.ask("close", object);
        }
        assertThat(program.ask("whole", sameObject)).isEqualTo(whole(OLD));
        service.put("one", "object", NEW, LATER);
        mount.awaitTime("object", LATER);

        // What these give is up to the client, but it must not be kept.
        if (oldDescriptor.equals("read")) {
          program.ask("hint", object, 0, SIZE);
          program.ask("read", object, 0, SIZE);
        }
        program.ask("whole", sameObject);
        if (!oldDescriptor.equals("mapped")) {
          program.ask("close", object);
          awaitNewBytesWithoutTheAgent();
          assertThat(program.ask("whole", object)).isEqualTo(whole(NEW));
        }
        Ended run = program.finish();
        assertThat(
                run.metrics().reads("miss") + run.metrics().get("bypassed_reads_total", "changing"))
            .as("served, or refused beside the old descriptor")
            .isPositive();
        assertThat(written(run)).as("stored without immutable").isZero();
      }
      awaitNewBytesWithoutTheAgent();
      readWhole(NEW, options);
    }
  }

  @ParameterizedTest
  @EnumSource
  void anotherBucketAtTheSamePathGetsNoneOfTheFirstOnesBlocks(Client client) throws Exception {
    try (Running longLived =
        Jvm.serving(scratch, "dirs=cache", "immutable=data").start(Puppet.class)) {
      try (var unused = mount(client, "one")) {
        assertThat(written(readWhole(OLD, "dirs=cache"))).isEqualTo(SIZE);
        assertThat(longLived.ask("whole", object)).isEqualTo(whole(OLD));
      }
      try (var unused = mount(client, "two")) {
        assertThat(written(readWhole(NEW, "dirs=cache"))).isEqualTo(SIZE);
        assertThat(longLived.ask("whole", object)).isEqualTo(whole(NEW));
      }
      assertThat(longLived.finish().metrics().get("ram_used_bytes")).isPositive();
    }
  }

  @Test
  void blocksOfAStoreWithoutANameLastAsLongAsItsMountAndOneLineSaysSo() throws Exception {
    try (var unused = mount(Client.S3FS, "one")) {
      assertThat(readWhole(OLD, "dirs=cache").errors())
          .singleElement()
          .asString()
          .contains(object.getParent().toString(), "only as long as this mount", "volume=NAME");
      assertThat(written(readWhole(OLD, "dirs=cache"))).isZero();
      assertThat(readWhole(OLD).errors()).as("without directories").isEmpty();
    }
    try (var unused = mount(Client.S3FS, "one")) {
      assertThat(written(readWhole(OLD, "dirs=cache"))).isEqualTo(SIZE);
    }
  }

  @ParameterizedTest
  @CsvSource({"RCLONE, none", "S3FS, archive"})
  void blocksOfANamedStoreSurviveARemountThatRenumbersInodes(Client client, String volume)
      throws Exception {
    service.put("one", "other", NEW, EARLIER);
    Object inode;
    try (var unused = mount(client, "one")) {
      Ended warmed = Jvm.plain(scratch).tool("warm", "--dirs", "cache", "--volume", volume, object);
      assertThat(warmed.errors()).isEmpty();
      inode = Files.getAttribute(object, "unix:ino");
    }
    try (var unused = mount(client, "one")) {
      Files.size(object.resolveSibling("other"));
      Ended run = readWhole(OLD, "dirs=cache", "volume=" + volume);

      assertThat(Files.getAttribute(object, "unix:ino").equals(inode))
          .isEqualTo(client == Client.RCLONE);
      assertThat(written(run)).isZero();
      assertThat(run.errors()).isEmpty();
      assertThat(
              run.metrics().get("origin_bytes_total")
                  - run.metrics().get("origin_bytes_total", "bypass"))
          .isLessThan(SIZE);
      assertThat(written(readWhole(OLD, "dirs=cache", "volume=another"))).isEqualTo(SIZE);
    }
  }

  /** Only the middle differs, so the client itself must be made to notice. */
  @ParameterizedTest
  @EnumSource
  void anObjectThatIsReplacedBetweenRunsIsNotMixedWithStoredBlocksThoughItsAttributesIsCached(
      Client client) throws Exception {
    byte[] edited = OLD.clone();
    System.arraycopy(NEW, SIZE / 8, edited, SIZE / 8, 3 * SIZE / 4);
    try (var mount = client.mountWithDefaultCaches(service, "one", object.getParent())) {
      Ended first =
          Jvm.serving(scratch, "immutable=data,dirs=cache,volume=v,prefetch=off,fill=off")
              .run(Puppet.class, "read " + object + " 0 " + SIZE / 2);
      assertThat(written(first)).isEqualTo(SIZE / 2.0);
      service.put("one", "object", edited, LATER);

      readWhole(edited, "dirs=cache,volume=v");
    }
  }

  @Test
  void aReplacedFileIsToldByItsEndsWhereTheClientNeverNotices() throws Exception {
    Path stored =
        Files.write(Files.createDirectories(scratch.resolve("store")).resolve("object"), OLD);
    Fixtures.backdate(stored);
    try (var mount = new RcloneMount(stored.getParent(), object.getParent())) {
      Ended first =
          Jvm.serving(scratch, "immutable=data,dirs=cache,volume=v,prefetch=off,fill=off")
              .run(Puppet.class, "read " + object + " 0 " + SIZE / 2);
      assertThat(written(first)).isEqualTo(SIZE / 2.0);
      Files.move(Files.write(scratch.resolve("next"), NEW), stored, StandardCopyOption.ATOMIC_MOVE);

      Ended second =
          Jvm.serving(scratch, "immutable=data,dirs=cache,volume=v")
              .run(Puppet.class, "read " + object + " 0 " + 3 * SIZE / 4);

      assertThat(second.output()).containsExactly(Fixtures.checksum(NEW, 0, 3 * SIZE / 4));
    }
  }
}
