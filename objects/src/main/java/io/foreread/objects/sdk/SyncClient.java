package io.foreread.objects.sdk;

import io.foreread.cache.base.LruMap;
import io.foreread.objects.ConnectionShare;
import io.foreread.objects.ObjectVersion;
import io.foreread.objects.Store;
import java.io.IOException;
import java.lang.ref.WeakReference;
import java.util.ArrayList;
import java.util.Collections;
import java.util.List;
import java.util.Map;
import java.util.Optional;
import org.jspecify.annotations.Nullable;
import software.amazon.awssdk.awscore.AwsRequestOverrideConfiguration;
import software.amazon.awssdk.core.sync.ResponseTransformer;
import software.amazon.awssdk.http.HttpMetric;
import software.amazon.awssdk.metrics.MetricCollection;
import software.amazon.awssdk.metrics.MetricPublisher;
import software.amazon.awssdk.services.s3.S3Client;
import software.amazon.awssdk.services.s3.model.ChecksumMode;
import software.amazon.awssdk.services.s3.model.GetObjectRequest;
import software.amazon.awssdk.services.s3.model.GetObjectResponse;
import software.amazon.awssdk.services.s3.model.HeadObjectRequest;
import software.amazon.awssdk.services.s3.model.HeadObjectResponse;
import software.amazon.awssdk.services.s3.model.ListObjectsV2Request;
import software.amazon.awssdk.services.s3.model.ListObjectsV2Response;

/** An {@link S3Client}, with the headers of the objects that it has lately been given. */
final class SyncClient extends BucketClient {
  private static final int MAX_HEADERS = 2048;
  static final int SLOW_DOWN = 503;

  /** The SDK's default, for HTTP clients that do not tell theirs. */
  static final int USUAL_POOL = 50;

  private final WeakReference<S3Client> client;
  private final AwsRequestOverrideConfiguration observed;

  /**
   * By URL, and version id if the program has named one. Empty for an object that is left alone.
   */
  final Map<List<String>, Optional<Headers>> known =
      Collections.synchronizedMap(new LruMap<>(MAX_HEADERS));

  /** The SDK retries by itself, so only its metrics show a 503. They also show the pool. */
  private final MetricPublisher observer =
      new MetricPublisher() {
        @Override
        public void publish(MetricCollection metrics) {
          metrics.metricValues(HttpMetric.MAX_CONCURRENCY).forEach(connections::poolHas);
          if (metrics.metricValues(HttpMetric.HTTP_STATUS_CODE).contains(SLOW_DOWN)
              || metrics.metricValues(HttpMetric.PENDING_CONCURRENCY_ACQUIRES).stream()
                  .anyMatch(waiting -> waiting > 0)) {
            connections.slowDown();
          }
          metrics.children().forEach(this::publish);
        }

        @Override
        public void close() {}
      };

  SyncClient(Store store, ConnectionShare connections, S3Client client) {
    super(store, connections);
    this.client = new WeakReference<>(client);
    // A request's publishers replace the client's, so those are added again.
    var publishers =
        new ArrayList<>(
            client.serviceClientConfiguration().overrideConfiguration().metricPublishers());
    publishers.add(observer);
    this.observed = AwsRequestOverrideConfiguration.builder().metricPublishers(publishers).build();
  }

  static List<String> keyOf(String url, @Nullable String versionId) {
    return versionId == null ? List.of(url) : List.of(url, versionId);
  }

  /**
   * A {@code ResponseInputStream} would start a timer thread, which keeps the SDK's class loader.
   */
  @Override
  Answer send(GetObjectRequest request) throws IOException {
    return alive(client)
        .getObject(
            request.toBuilder().overrideConfiguration(observed).build(),
            ResponseTransformer.unmanaged(
                (response, bytes) -> new Answer(response, new Body(bytes, bytes::abort))));
  }

  @Override
  HeadObjectResponse send(HeadObjectRequest request) throws IOException {
    HeadObjectRequest.Builder withChecksums =
        request.toBuilder().checksumMode(ChecksumMode.ENABLED);
    HeadObjectResponse head =
        alive(client).headObject(withChecksums.overrideConfiguration(observed).build());
    remember(store.root + "/" + request.key(), null, Headers.asOfGet(head), head.contentLength());
    return head;
  }

  @Override
  ListObjectsV2Response send(ListObjectsV2Request request) throws IOException {
    return alive(client).listObjectsV2(request);
  }

  /** Takes in a response. Returns null if the object is to be left alone. */
  @Nullable Headers remember(
      String url, @Nullable String versionId, GetObjectResponse response, long size) {
    String cipher = response.sseCustomerAlgorithm();
    String eTag = size > 0 ? response.eTag() : null;
    ObjectVersion version = versionOf(url, eTag, size, response.metadata(), cipher, versionId);
    Headers headers =
        version == null ? null : new Headers(version, response, response.contentRange() == null);
    known.put(keyOf(url, versionId), Optional.ofNullable(headers));
    return headers;
  }
}
