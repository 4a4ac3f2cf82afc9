package io.foreread.libraries;

import static org.assertj.core.api.Assertions.assertThat;

import java.io.IOException;
import java.nio.file.Path;
import java.util.ArrayList;
import java.util.Arrays;
import java.util.HashMap;
import java.util.HashSet;
import java.util.List;
import java.util.Random;
import java.util.stream.Stream;
import org.junit.jupiter.api.Test;
import org.junit.jupiter.api.io.TempDir;
import org.junit.jupiter.params.ParameterizedTest;
import org.junit.jupiter.params.provider.EnumSource;

/**
 * Every library gets the bytes of the version that it has opened, or its own error, whatever a
 * second writer does.
 */
class SameBytesIT {
  private static final int OBJECTS = 3;
  private static final String DIRECTORIES = ",dirs=cache,disk-size=64m";

  /** Or the DataNode's answer that a block is gone would be asked for again for a minute. */
  private static final String NO_RETRIES = "dfs.client.retry.window.base=1";

  @TempDir Path scratch;

  @SuppressWarnings("ArrayRecordComponent")
  private record Open(int object, byte[] bytes) {}

  @ParameterizedTest
  @EnumSource
  void seededReadsGiveOneVersionEachAndNeverAnOldOneAfterAnOpen(Library library) throws Exception {
    int seed = Integer.getInteger("seed", 1);
    var random = new Random(seed + library.name().hashCode());
    byte[][] present = new byte[OBJECTS][];
    try (var lake = new Lake(library, scratch)) {
      for (int object = 0; object < OBJECTS; object++) {
        present[object] = Contents.of(1 + random.nextInt(1 << (16 + 3 * object)), random.nextInt());
        lake.put("object" + object, present[object]);
      }
      // The second run finds the table and the blocks of the first, some of them of old versions.
      for (int run = 0; run < 2; run++) {
        try (Forked program = Forked.reading(scratch, library, lake.options() + DIRECTORIES)) {
          lake.connect(program, "client", "reader", NO_RETRIES);
          readAtRandom(program, library, lake, present, random);
          program.finish();
          assertThat(program.warnings()).isEmpty();
          assertThat(program.metric("reads_total", "hit")).isGreaterThan(20);
        }
      }
    }
  }

  private static void readAtRandom(
      Forked program, Library library, Lake lake, byte[][] present, Random random)
      throws IOException {
    var streams = new HashMap<Integer, Open>();
    for (int step = 0; step < 160; step++) {
      int stream = random.nextInt(4);
      int object = random.nextInt(OBJECTS);
      int choice = random.nextInt(30);
      Open open = streams.get(stream);
      if (choice == 0 && !library.needsImmutable()) {
        // The same size, so that only the version tells it from the one before.
        present[object] = Contents.of(present[object].length, random.nextInt());
        lake.put("object" + object, present[object]);
      } else if (open == null) {
        program.tell("open", stream, "client", "object" + object);
        streams.put(stream, new Open(object, present[object]));
      } else {
        int from = random.nextInt(open.bytes.length);
        int length =
            1 + random.nextInt(Math.min(open.bytes.length - from, 1 << random.nextInt(21)));
        String answer = program.ask("read", stream, from, length, random.nextInt(10));
        boolean failed =
            answer.startsWith("error") && !Arrays.equals(open.bytes, present[open.object]);
        if (failed) {
          assertThat(answer)
              .containsAnyOf(
                  "RemoteFileChangedException",
                  "S3Exception",
                  "BlockMissingException",
                  library == Library.ACCELERATOR ? "IOException" : "S3Exception");
        } else {
          assertThat(answer).as("step " + step).isEqualTo(Contents.sumOf(open.bytes, from, length));
        }
        if (failed || choice < 4) {
          program.tell("close", stream);
          streams.remove(stream);
        }
      }
    }
  }

  @ParameterizedTest
  @EnumSource(names = {"S3A", "OLD_S3A", "PINNED_SDK", "NIO"})
  void aMissOfAnObjectThatHasBeenOverwrittenOrDeletedGivesTheLibrarysError(Library library)
      throws Exception {
    byte[] old = Contents.of(24 << 20, 1);
    try (var lake = new Lake(library, scratch);
        Forked program =
            Forked.reading(scratch, library, lake.options() + ",prefetch=off,fill=off")) {
      lake.connect(program, "client", "reader");
      for (String key : List.of("overwritten", "deleted")) {
        lake.put(key, old);
        program.tell("open", key, "client", key);
        assertThat(program.ask("read", key, 20 << 20, 100, 0))
            .isEqualTo(Contents.sumOf(old, 20 << 20, 100));
      }
      lake.put("overwritten", Contents.of(old.length, 2));
      lake.delete("deleted");

      boolean isS3a = library == Library.S3A || library == Library.OLD_S3A;
      assertThat(program.ask("read", "overwritten", 1 << 20, 100, 0))
          .contains(isS3a ? "RemoteFileChangedException" : "S3Exception");
      assertThat(program.ask("read", "deleted", 1 << 20, 100, 0))
          .containsAnyOf(
              "FileNotFoundException",
              "NoSuchKeyException",
              "RemoteFileChangedException",
              "S3Exception");
      // After a refusal the store is asked again before cached bytes are given.
      assertThat(program.ask("read", "overwritten", 20 << 20, 100, 0))
          .contains(isS3a ? "RemoteFileChangedException" : "S3Exception");
      program.finish();
      assertThat(program.warnings()).isEmpty();
    }
  }

  @ParameterizedTest
  @EnumSource(names = {"S3A", "ACCELERATOR", "HDFS"})
  void aStreamShowsItsOwnClassCapabilitiesAndCountsAndServesManyThreads(Library library)
      throws Exception {
    var seen = new HashSet<String>();
    try (var lake = new Lake(library, scratch)) {
      lake.put("object", Contents.of(3 << 20, 1));
      for (String options : Arrays.asList(null, lake.options())) {
        try (Forked program = Forked.reading(scratch, library, options)) {
          lake.connect(program, "client", "reader").tell("open", "in", "client", "object");
          program.ask("read", "in", 5, 100_000, 1);
          program.ask("read", "in", 5, 100_000, 0);
          seen.add(program.ask("do", "client", "describe"));
          if (options != null) {
            assertThat(program.ask("crowd", "in", 3 << 20, 1)).isEqualTo("0");
            program.finish();
            assertThat(program.metric("reads_total", "hit")).isPositive();
          }
        }
      }
    }
    assertThat(seen).hasSize(1);
  }

  @Test
  void anHdfsFileIsLeftAloneWhileItIsAppendedToAndIsAnotherVersionAfterwards() throws Exception {
    byte[] bytes = Contents.of(300_000, 1);
    var path = new org.apache.hadoop.fs.Path("/growing");
    try (var lake = new Lake(Library.HDFS, scratch);
        Forked program = Forked.reading(scratch, Library.HDFS, lake.options())) {
      lake.put("growing", Arrays.copyOf(bytes, 100_000));
      lake.connect(program, "client", "reader").tell("open", "before", "client", "growing");
      assertThat(program.ask("read", "before", 0, 100_000, 0))
          .isEqualTo(Contents.sumOf(bytes, 0, 100_000));
      try (var out = Servers.hdfs().getFileSystem().append(path)) {
        out.write(bytes, 100_000, 100_000);
        out.hflush();
        program.tell("open", "during", "client", "growing");
        assertThat(program.ask("read", "during", 0, 200_000, 1))
            .isEqualTo(Contents.sumOf(bytes, 0, 200_000));
        out.write(bytes, 200_000, 100_000);
      }
      program.tell("open", "after", "client", "growing");
      assertThat(program.ask("read", "after", 0, 300_000, 0)).isEqualTo(Contents.sumOf(bytes));
      program.finish();
      assertThat(
              program.metric("read_bytes_total", "miss")
                  + program.metric("read_bytes_total", "late")
                  + program.metric("read_bytes_total", "hit"))
          .isEqualTo(400_000);
    }
  }

  @Test
  void servedResponsesHaveTheStoresOwnHeadersAndErrors() throws Exception {
    var answers = new ArrayList<List<String>>();
    try (var lake = new Lake(Library.BARE_SDK, scratch)) {
      lake.put("object", Contents.of(100_000, 1));
      lake.put("empty", new byte[0]);
      for (String options : Arrays.asList(null, lake.options())) {
        try (Forked program = Forked.reading(scratch, Library.BARE_SDK, options)) {
          lake.connect(program, "client", "reader");
          answers.add(
              Stream.of(
                      "object bytes=-500",
                      "object bytes=7-7",
                      "object all",
                      "object all",
                      "object bytes=99990-",
                      "object bytes=5-999999",
                      "object bytes=-999999",
                      "object bytes=100000-",
                      "object bytes=0-9 other-etag",
                      "object bytes=0-9 same-etag",
                      "object all checksum",
                      "object bytes=0-9 type",
                      "empty all",
                      "empty all",
                      "missing all",
                      "missing bytes=0-9")
                  .map(request -> program.ask("do client get " + request))
                  .toList());
          program.finish();
          if (options != null) {
            assertThat(program.metric("reads_total", "hit")).isGreaterThanOrEqualTo(4);
          }
        }
      }
    }
    assertThat(answers.get(1)).containsExactlyElementsOf(answers.get(0));
  }

  @Test
  void aBareGetSeesEveryWriteUnlessItsObjectIsImmutableAndThenTheProgramsOwn() throws Exception {
    try (var lake = new Lake(Library.BARE_SDK, scratch);
        Forked program =
            Forked.reading(
                scratch,
                Library.BARE_SDK,
                "include=" + lake.root + ",immutable=" + lake.root + "/own")) {
      lake.connect(program, "client", "writer")
          .tell("open", "other", "client", "other")
          .tell("open", "own", "client", "own");
      lake.put("own", Contents.of(1000, 0));
      for (int version = 0; version < 3; version++) {
        byte[] bytes = Contents.of(1000, version);
        lake.put("other", bytes);
        for (String key : List.of("other", "own", "other", "own")) {
          assertThat(program.ask("read", key, 0, 1000, 0)).isEqualTo(Contents.sumOf(bytes));
        }
        program.tell("do client put own 1000", version + 1);
      }
      program.tell("do client delete own");
      assertThat(program.ask("read", "own", 0, 1000, 0)).contains("NoSuchKeyException");
      program.finish();
      assertThat(program.metric("reads_total", "hit")).isEqualTo(1);
    }
  }

  @Test
  void aConnectorThatCannotSeekToTheEndIsReadToItsEnd() throws Exception {
    byte[] bytes = Contents.of(50_000, 1);
    try (var lake = new Lake(Library.OTHER_CONNECTOR, scratch);
        Forked program = Forked.reading(scratch, Library.OTHER_CONNECTOR, lake.options())) {
      lake.put("object", bytes);
      lake.connect(program, "client", "reader").tell("open", "in", "client", "object");
      assertThat(program.ask("read", "in", 0, bytes.length, 1)).isEqualTo(Contents.sumOf(bytes));
      program.finish();
      assertThat(program.metric("reads_total", "miss")).isPositive();
    }
  }

  @Test
  void aWriteThroughAnotherLibraryOfTheSameJvmIsSeenByABareGet() throws Exception {
    try (var lake = new Lake(Library.BARE_SDK, scratch);
        Forked program = Forked.reading(scratch, Library.OLD_S3A, lake.options())) {
      lake.put("object", Contents.of(1000, 0));
      lake.connect(program, "sdk", "reader").tell("open", "in", "sdk", "object");
      program.tell(
          "connect",
          "s3a",
          Library.OLD_S3A,
          lake.endpoint,
          lake.bucket,
          "writer",
          "fs.s3a.fast.upload.buffer=array");
      assertThat(program.ask("read", "in", 0, 1000, 0))
          .isEqualTo(Contents.sumOf(Contents.of(1000, 0)));
      program.tell("do s3a put object 1000 1");
      assertThat(program.ask("read", "in", 0, 1000, 0))
          .isEqualTo(Contents.sumOf(Contents.of(1000, 1)));
      program.finish();
      assertThat(program.metric("reads_total", "miss")).isEqualTo(1);
    }
  }

  @Test
  void theLaterBlocksOfALongHdfsFilesSuccessorAreNotCachedAsItsOwn() throws Exception {
    byte[] old = Contents.of(14 << 20, 1);
    var path = new org.apache.hadoop.fs.Path("/long");
    try (var lake = new Lake(Library.HDFS, scratch);
        Forked program = Forked.reading(scratch, Library.HDFS, lake.options())) {
      lake.put("long", old);
      lake.connect(program, "client", "reader", "dfs.client.read.prefetch.size=2097152")
          .tell("open", "before", "client", "long");
      Servers.hdfs().getFileSystem().rename(path, path.suffix(".old"));
      lake.put("long", Contents.of(old.length, 2));
      // HDFS itself gives the successor's bytes here.
      program.ask("read", "before", 12 << 20, 1000, 0);
      lake.delete("long");
      Servers.hdfs().getFileSystem().rename(path.suffix(".old"), path);

      program.tell("open", "after", "client", "long");
      assertThat(program.ask("read", "after", 12 << 20, 1000, 0))
          .isEqualTo(Contents.sumOf(old, 12 << 20, 1000));
      program.finish();
      assertThat(program.metric("bypassed_reads_total", "fallback")).isPositive();
    }
  }

  @Test
  void aWriteThroughAFileSystemThatIsLeftAloneEndsTheServingOfItsObject() throws Exception {
    try (var lake = new Lake(Library.OTHER_CONNECTOR, scratch);
        Forked program = Forked.reading(scratch, Library.OTHER_CONNECTOR, lake.options())) {
      lake.put("object", Contents.of(1000, 0));
      lake.connect(program, "plain", "reader").tell("open", "in", "plain", "object");
      lake.connect(program, "encrypting", "writer", "fs.other.encrypt=true");
      assertThat(program.ask("read", "in", 0, 1000, 0))
          .isEqualTo(Contents.sumOf(Contents.of(1000, 0)));
      program.tell("do encrypting put object 1000 1").tell("open", "in", "plain", "object");
      assertThat(program.ask("read", "in", 0, 1000, 0))
          .isEqualTo(Contents.sumOf(Contents.of(1000, 1)));
      program.finish();
      assertThat(program.metric("reads_total", "miss")).isEqualTo(1);
    }
  }

  @Test
  void aPathWithoutAUriGetsItsProvidersOwnError() throws Exception {
    try (var lake = new Lake(Library.OTHER_PROVIDER, scratch);
        Forked program = Forked.reading(scratch, Library.OTHER_PROVIDER, lake.options())) {
      lake.connect(program, "client", "reader");
      assertThat(program.ask("do client delete-foreign"))
          .isEqualTo("error ProviderMismatchException");
      program.finish();
      assertThat(program.warnings()).isEmpty();
    }
  }

  @ParameterizedTest
  @EnumSource(names = {"S3A", "OLD_S3A"})
  void theStatusOfAnImmutableObjectIsRememberedUntilTheProgramWritesIt(Library library)
      throws Exception {
    try (var lake = new Lake(library, scratch)) {
      lake.put("object", Contents.of(1000, 0));
      lake.put("other", Contents.of(1000, 0));
      String options = "include=%s,immutable=%1$s/object,preload=%1$s".formatted(lake.root);
      try (Forked program = Forked.reading(scratch, library, options)) {
        lake.connect(program, "client", "writer", "fs.s3a.fast.upload.buffer=array");
        String stored = program.ask("do client status object");
        Forked.eventually(
            "the objects are preloaded",
            () ->
                Forked.tool(scratch.resolve("tool"), List.of(), "ready", "../state")
                    .startsWith("Ready"));
        lake.put("object", Contents.of(2000, 1));
        lake.put("other", Contents.of(2000, 1));

        assertThat(program.ask("do client status object")).startsWith("1000 ").isEqualTo(stored);
        assertThat(program.ask("do client status other")).startsWith("2000 ");
        program.tell("do client put object 3000 2");
        assertThat(program.ask("do client status object")).startsWith("3000 ");
      }
    }
  }
}
