package io.foreread.objects.sdk;

import io.foreread.objects.ConnectionShare;
import io.foreread.objects.ObjectVersion;
import io.foreread.objects.Store;
import io.foreread.objects.StoreClient;
import io.foreread.objects.Urls;
import java.util.Map;
import java.util.function.BiPredicate;
import org.jspecify.annotations.Nullable;
import software.amazon.awssdk.services.s3.model.GetObjectRequest;
import software.amazon.awssdk.services.s3.model.GetObjectResponse;
import software.amazon.awssdk.services.s3.model.HeadObjectRequest;
import software.amazon.awssdk.services.s3.model.HeadObjectResponse;
import software.amazon.awssdk.services.s3.model.ListObjectsV2Request;
import software.amazon.awssdk.services.s3.model.ListObjectsV2Response;
import software.amazon.awssdk.services.s3.model.S3Object;

/** One of the SDK's clients, synchronous or not, as it reaches one bucket. */
abstract class BucketClient extends StoreClient {
  final String bucket;

  BucketClient(Store store, ConnectionShare connections) {
    super(store, connections);
    this.bucket = store.root.substring("s3://".length());
  }

  /** The answer to a GET. */
  record Answer(GetObjectResponse response, Body body) {}

  abstract Answer send(GetObjectRequest request) throws Exception;

  abstract HeadObjectResponse send(HeadObjectRequest request) throws Exception;

  abstract ListObjectsV2Response send(ListObjectsV2Request request) throws Exception;

  /**
   * Null for an object that is encrypted by a client or with its key, or that has no ETag of its
   * exact bytes.
   */
  static @Nullable ObjectVersion versionOf(
      String url,
      @Nullable String eTag,
      long size,
      Map<String, String> metadata,
      @Nullable String customersCipher,
      @Nullable String versionId) {
    boolean isEncrypted =
        metadata.keySet().stream().anyMatch(name -> name.matches("(?i)x-amz-(key|key-v2|3)"));
    return eTag == null || eTag.startsWith("W/") || isEncrypted || customersCipher != null
        ? null
        : new ObjectVersion(url, eTag, size, versionId);
  }

  @Override
  public final Body get(ObjectVersion version, long from, long to) throws Exception {
    var request =
        GetObjectRequest.builder().bucket(bucket).key(version.key()).versionId(version.versionId());
    Answer answer =
        send(request.ifMatch(version.condition()).range(ObjectVersion.range(from, to)).build());
    return answer.body.checked(
        version, answer.response.eTag(), answer.response.contentRange(), from);
  }

  @Override
  protected @Nullable ObjectVersion stat(String url) throws Exception {
    HeadObjectResponse head =
        send(HeadObjectRequest.builder().bucket(bucket).key(Urls.keyOf(url)).build());
    return versionOf(
        url, head.eTag(), head.contentLength(), head.metadata(), head.sseCustomerAlgorithm(), null);
  }

  @Override
  protected final void list(String url, BiPredicate<String, Long> reader) throws Exception {
    String key = Urls.keyOf(url);
    var request = ListObjectsV2Request.builder().bucket(bucket).prefix(key);
    for (String token = ""; token != null; request.continuationToken(token)) {
      ListObjectsV2Response page = send(request.build());
      for (S3Object object : page.contents()) {
        boolean isBelow = key.isEmpty() || (object.key() + "/").startsWith(key + "/");
        if (isBelow && !reader.test(store.root + "/" + object.key(), object.size())) {
          return;
        }
      }
      token = page.nextContinuationToken();
    }
  }
}
