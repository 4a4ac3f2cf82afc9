package io.foreread.libraries;

import static org.assertj.core.api.Assertions.assertThat;

import io.foreread.buckets.S3Service;
import java.io.IOException;
import java.io.UncheckedIOException;
import java.nio.charset.StandardCharsets;
import java.nio.file.Files;
import java.nio.file.Path;
import java.util.List;
import java.util.Map;
import java.util.stream.Stream;
import org.junit.jupiter.api.Test;
import org.junit.jupiter.api.io.TempDir;
import org.junit.jupiter.params.ParameterizedTest;
import org.junit.jupiter.params.provider.EnumSource;
import software.amazon.awssdk.core.sync.RequestBody;

/** The cache gives no client what the store would refuse it. */
class AccessIT {
  private static final byte[] BYTES = Contents.of(200_000, 1);
  private static final String DIRECTORIES = ",dirs=cache,disk-size=64m";

  @TempDir Path scratch;

  @ParameterizedTest
  @EnumSource(names = {"S3A", "OLD_S3A", "BARE_SDK", "ICEBERG"})
  void aClientThatMayOnlyListGetsItsErrorThoughTheObjectIsCached(Library library) throws Exception {
    String key = library.needsImmutable() ? "object" : "*object";
    try (var lake = new Lake(library, scratch)) {
      lake.put("object", BYTES);
      try (Forked program = Forked.reading(scratch, library, lake.options() + DIRECTORIES)) {
        lake.connect(program, "allowed", "reader").tell("open", "first", "allowed", key);
        assertThat(program.ask("read", "first", 0, BYTES.length, 0))
            .isEqualTo(Contents.sumOf(BYTES));
        assertIsDenied(lake, program, key);
        assertThat(program.ask("read", "first", 0, BYTES.length, 0))
            .isEqualTo(Contents.sumOf(BYTES));
        program.finish();
        assertThat(program.metric("reads_total", "hit")).isPositive();
      }
      try (Forked program = Forked.reading(scratch, library, lake.options() + DIRECTORIES)) {
        assertIsDenied(lake, program, key);
        lake.connect(program, "allowed", "reader").tell("open", "first", "allowed", key);
        assertThat(program.ask("read", "first", 0, BYTES.length, 0))
            .isEqualTo(Contents.sumOf(BYTES));
        program.finish();
        assertThat(program.warnings()).isEmpty();
        assertThat(program.metric("origin_bytes_total", "demand")).isZero();
      }
    }
    try (Stream<Path> written = Files.walk(scratch)) {
      assertThat(written.filter(Files::isRegularFile)).noneMatch(AccessIT::holdsASecret);
    }
  }

  private static void assertIsDenied(Lake lake, Forked program, String key) {
    lake.connect(program, "denied", "lister").tell("open", "second", "denied", key);
    for (int way = 0; way < 5; way++) {
      assertThat(program.ask("read", "second", 10, 1000, way))
          .containsAnyOf("AccessDeniedException", "S3Exception");
    }
  }

  private static boolean holdsASecret(Path file) {
    try {
      return Files.readString(file, StandardCharsets.ISO_8859_1).contains("secret-of");
    } catch (IOException e) {
      throw new UncheckedIOException(e);
    }
  }

  @Test
  void aPasswordInAUrlReachesNoFileAndNoMessage() throws Exception {
    try (var lake = new Lake(Library.NIO, scratch)) {
      lake.put("object", BYTES);
      String url =
          lake.endpoint.replace("http://", "s3x://reader:secret-of-reader@") + "/" + lake.bucket;
      try (Forked program =
          Forked.reading(
              scratch,
              Library.NIO,
              "record=trace,include=" + url + ",preload=" + url + "/none" + DIRECTORIES)) {
        lake.connect(program, "client", "reader").tell("open", "in", "client", "object");
        assertThat(program.ask("read", "in", 0, BYTES.length, 0)).isEqualTo(Contents.sumOf(BYTES));
        Forked.eventually("preload has warned", () -> !program.warnings().isEmpty());
        program.finish();
        assertThat(program.metric("reads_total", "miss")).isPositive();
      }
    }
    try (Stream<Path> written = Files.walk(scratch)) {
      assertThat(written.filter(Files::isRegularFile)).noneMatch(AccessIT::holdsASecret);
    }
  }

  @Test
  void twoEndpointsAreTwoStoresEvenWithTheSameBucketKeySizeAndETag() throws Exception {
    byte[] other = Contents.of(BYTES.length, 2);
    try (var one = new S3Service(scratch.resolve("one"));
        var two = new S3Service(scratch.resolve("two"))) {
      one.put("lake", "object", BYTES, 1_000_000);
      two.put("lake", "object", other, 1_000_000);
      for (List<S3Service> order : List.of(List.of(one, two), List.of(two, one))) {
        try (Forked program =
            Forked.reading(
                scratch, Library.BARE_SDK, "include=s3://lake,immutable=s3://lake" + DIRECTORIES)) {
          for (S3Service store : order) {
            program
                .tell("connect", store.url(), Library.BARE_SDK, store.url(), "lake", "reader")
                .tell("open", store.url(), store.url(), "object");
          }
          for (S3Service store : List.of(order.get(0), order.get(1), one, two)) {
            assertThat(program.ask("read", store.url(), 0, BYTES.length, 0))
                .isEqualTo(Contents.sumOf(store == one ? BYTES : other));
          }
          program.finish();
          assertThat(program.metric("reads_total", "hit")).isGreaterThanOrEqualTo(2);
        }
      }
    }
  }

  @Test
  void objectsWithACustomersKeyOrAClientsEncryptionAreLeftAlone() throws Exception {
    try (var lake = new Lake(Library.BARE_SDK, scratch);
        Forked program = Forked.reading(scratch, Library.BARE_SDK, lake.options() + DIRECTORIES)) {
      lake.s3()
          .putObject(
              put ->
                  put.bucket(lake.bucket)
                      .key("keyed")
                      .sseCustomerAlgorithm("AES256")
                      .sseCustomerKey(Contents.KEY)
                      .sseCustomerKeyMD5(Contents.KEY_DIGEST),
              RequestBody.fromBytes(BYTES));
      lake.s3()
          .putObject(
              put ->
                  put.bucket(lake.bucket).key("sealed").metadata(Map.of("x-amz-key-v2", "wrapped")),
              RequestBody.fromBytes(BYTES));
      lake.connect(program, "client", "reader");
      program.tell(
          "connect",
          "s3a",
          Library.S3A,
          lake.endpoint,
          lake.bucket,
          "reader",
          "fs.s3a.encryption.algorithm=SSE-C",
          "fs.s3a.encryption.key=" + Contents.KEY);
      program.tell("open", "in", "s3a", "keyed");
      for (int round = 0; round < 2; round++) {
        assertThat(program.ask("do client get keyed all key")).contains(Contents.sumOf(BYTES));
        assertThat(program.ask("do client get keyed all")).startsWith("error");
        assertThat(program.ask("do client get sealed all")).contains(Contents.sumOf(BYTES));
        assertThat(program.ask("read", "in", 0, BYTES.length, 0)).isEqualTo(Contents.sumOf(BYTES));
      }
      program.finish();
      assertThat(program.metric("reads_total", "hit") + program.metric("reads_total", "miss"))
          .isZero();
    }
  }
}
