package io.foreread.libraries;

import java.net.URI;
import java.util.List;
import java.util.Map;
import software.amazon.awssdk.auth.credentials.AwsBasicCredentials;
import software.amazon.awssdk.auth.credentials.StaticCredentialsProvider;
import software.amazon.awssdk.core.ResponseInputStream;
import software.amazon.awssdk.core.sync.RequestBody;
import software.amazon.awssdk.http.SdkHttpResponse;
import software.amazon.awssdk.http.apache5.Apache5HttpClient;
import software.amazon.awssdk.regions.Region;
import software.amazon.awssdk.services.s3.S3Client;
import software.amazon.awssdk.services.s3.model.ChecksumMode;
import software.amazon.awssdk.services.s3.model.GetObjectRequest;
import software.amazon.awssdk.services.s3.model.GetObjectResponse;

/** Reads with the SDK's getObject. */
final class SdkReads implements Client {
  final S3Client s3;
  private final String bucket;
  private final boolean pins;

  SdkReads(Target target, boolean pins) {
    this.bucket = target.bucket();
    this.pins = pins;
    int pool = Integer.parseInt(target.settings().getOrDefault("pool", "50"));
    this.s3 =
        S3Client.builder()
            .httpClientBuilder(Apache5HttpClient.builder().maxConnections(pool))
            .endpointOverride(URI.create(target.endpoint()))
            .region(Region.US_EAST_1)
            .credentialsProvider(
                StaticCredentialsProvider.create(
                    AwsBasicCredentials.create(target.user(), target.secret())))
            .forcePathStyle(true)
            .build();
  }

  @Override
  public Client.Stream open(String key) {
    String eTag = pins ? s3.headObject(head -> head.bucket(bucket).key(key)).eTag() : null;
    return (position, length, way) -> {
      var get = GetObjectRequest.builder().bucket(bucket).key(key).ifMatch(eTag);
      if (way % 2 == 0) {
        return s3.getObjectAsBytes(
                get.range("bytes=" + position + "-" + (position + length - 1)).build())
            .asByteArray();
      }
      try (ResponseInputStream<GetObjectResponse> in =
          s3.getObject(get.range("bytes=" + position + "-").build())) {
        byte[] bytes = in.readNBytes(length);
        in.abort();
        return bytes;
      }
    };
  }

  /** Either {@code put KEY SIZE SEED}, {@code delete KEY}, or {@code get KEY RANGE [CONDITION]}. */
  @Override
  public String perform(List<String> words) {
    String key = words.get(1);
    if (words.get(0).equals("put")) {
      put(key, Contents.of(Integer.parseInt(words.get(2)), Integer.parseInt(words.get(3))));
      return "ok";
    } else if (words.get(0).equals("delete")) {
      s3.deleteObject(delete -> delete.bucket(bucket).key(key));
      return "ok";
    }
    var get =
        GetObjectRequest.builder()
            .bucket(bucket)
            .key(key)
            .range(words.get(2).equals("all") ? null : words.get(2));
    switch (words.size() > 3 ? words.get(3) : "") {
      case "other-etag" -> get.ifMatch("\"0123\"");
      case "same-etag" ->
          get.ifNoneMatch(s3.headObject(head -> head.bucket(bucket).key(key)).eTag());
      case "checksum" -> get.checksumMode(ChecksumMode.ENABLED);
      case "type" -> get.responseContentType("text/other");
      case "key" ->
          get.sseCustomerAlgorithm("AES256")
              .sseCustomerKey(Contents.KEY)
              .sseCustomerKeyMD5(Contents.KEY_DIGEST);
      default -> {}
    }
    var got = s3.getObjectAsBytes(get.build());
    SdkHttpResponse http = got.response().sdkHttpResponse();
    return List.of(
            Contents.sumOf(got.asByteArrayUnsafe()),
            got.response(),
            http.statusCode(),
            http.firstMatchingHeader("Content-Length"),
            http.firstMatchingHeader("Content-Range"))
        .toString();
  }

  void put(String key, byte[] bytes) {
    s3.putObject(
        put ->
            put.bucket(bucket)
                .key(key)
                .contentType("text/sample")
                .metadata(Map.of("colour", "green")),
        RequestBody.fromBytes(bytes));
  }

  @Override
  public void close() {
    s3.close();
  }
}
