package io.foreread.objects.sdk;

import io.foreread.objects.Adapter;
import io.foreread.objects.ConnectionShare;
import io.foreread.objects.ObjectStores;
import io.foreread.objects.Store;
import io.foreread.objects.StoreClient;
import io.foreread.objects.Urls;
import java.lang.reflect.InvocationTargetException;
import java.net.URI;
import java.util.Collections;
import java.util.List;
import java.util.Map;
import java.util.Optional;
import java.util.WeakHashMap;
import java.util.concurrent.ConcurrentHashMap;
import java.util.function.Consumer;
import org.jspecify.annotations.Nullable;
import software.amazon.awssdk.awscore.AwsRequestOverrideConfiguration;
import software.amazon.awssdk.core.SdkRequest;
import software.amazon.awssdk.core.sync.ResponseTransformer;
import software.amazon.awssdk.services.s3.S3Client;
import software.amazon.awssdk.services.s3.S3ServiceClientConfiguration;
import software.amazon.awssdk.services.s3.model.DeleteObjectsRequest;
import software.amazon.awssdk.services.s3.model.GetObjectRequest;
import software.amazon.awssdk.services.s3.model.ObjectIdentifier;

/**
 * Answers {@code S3Client.getObject} for a request that names its version, or whose object is
 * immutable. Any other promises the newest bytes, and goes to the store.
 */
public final class SdkAdapter implements Adapter {
  /** A client's pool, and its side of each bucket. The number of stores bounds those. */
  private static final class Buckets {
    final ConnectionShare connections = new ConnectionShare();
    final Map<String, SyncClient> byName = new ConcurrentHashMap<>();
    volatile boolean isClosed;

    Buckets() {
      connections.poolHas(SyncClient.USUAL_POOL);
    }
  }

  private final ObjectStores stores;
  private final Map<S3Client, Buckets> clients = Collections.synchronizedMap(new WeakHashMap<>());

  public SdkAdapter(ObjectStores stores) {
    this.stores = stores;
  }

  @Override
  public @Nullable Object hook(
      String method, Object target, @Nullable Object[] arguments, @Nullable Object result)
      throws InvocationTargetException {
    if (method.equals("close")) {
      Buckets buckets = clients.computeIfAbsent((S3Client) target, key -> new Buckets());
      buckets.isClosed = true;
      buckets.byName.values().forEach(StoreClient::close);
    } else if (arguments[0] instanceof String bucket) {
      // The command warm has made this client.
      Optional.ofNullable(clientFor((S3Client) target, bucket)).ifPresent(stores::use);
    } else if (arguments[0] instanceof GetObjectRequest request
        && arguments[1] instanceof ResponseTransformer<?, ?> transformer) {
      SyncClient client =
          isServable(request) ? clientFor((S3Client) target, request.bucket()) : null;
      return client == null
          ? null
          : new ServedGet(stores, client, request).answer((S3Client) target, transformer);
    } else if (arguments[0] instanceof DeleteObjectsRequest request && request.delete() != null) {
      for (ObjectIdentifier object : request.delete().objects()) {
        stores.willWrite(urlOf(request.bucket(), object.key()));
      }
    } else if (arguments[0] instanceof SdkRequest request && !method.equals("getObject")) {
      for (String prefix : List.of("", "Destination")) {
        String bucket = request.getValueForField(prefix + "Bucket", String.class).orElse("");
        Consumer<String> written = key -> stores.willWrite(urlOf(bucket, key));
        request.getValueForField(prefix + "Key", String.class).ifPresent(written);
        request.getValueForField("RenameSource", String.class).ifPresent(written);
      }
    }
    return null;
  }

  static String urlOf(String bucket, String key) {
    return "s3://" + bucket + "/" + key;
  }

  private boolean isServable(GetObjectRequest request) {
    String url = urlOf(request.bucket(), request.key());
    // The version "null" is overwritten like any object in a bucket that keeps no versions.
    boolean isPinned =
        (request.ifMatch() != null && request.ifMatch().matches("\"?[^\",*]+\"?"))
            || (request.versionId() != null && !request.versionId().equals("null"));
    if (request.bucket() == null
        || request.bucket().contains(":")
        || request.key() == null
        || !stores.scope.includes(url)
        || stores.wasWritten(url)
        || !(isPinned || stores.mayServeUnpinned(url))) {
      return false;
    }
    // Anything else may be a key, another condition, or another identity than the client's.
    var plain = GetObjectRequest.builder().bucket(request.bucket()).key(request.key());
    plain.range(request.range()).ifMatch(request.ifMatch()).versionId(request.versionId());
    return request.equalsBySdkFields(plain.build())
        && request.overrideConfiguration().map(SdkAdapter::onlyNamesTheCaller).orElse(true);
  }

  private static boolean onlyNamesTheCaller(AwsRequestOverrideConfiguration overrides) {
    AwsRequestOverrideConfiguration.Builder names = AwsRequestOverrideConfiguration.builder();
    overrides.apiNames().forEach(names::addApiName);
    return overrides.equals(names.build());
  }

  private @Nullable SyncClient clientFor(S3Client client, String bucket) {
    Buckets buckets = clients.computeIfAbsent(client, key -> new Buckets());
    return buckets.isClosed
        ? null
        : buckets.byName.computeIfAbsent(
            bucket, name -> connect(client, name, buckets.connections));
  }

  private @Nullable SyncClient connect(
      S3Client client, String bucket, ConnectionShare connections) {
    S3ServiceClientConfiguration settings = client.serviceClientConfiguration();
    // A provider of the program's own may send each request anywhere.
    Object provider = settings.endpointProvider().orElse(null);
    boolean hasUsualEndpoints =
        provider == null || provider.getClass().getSimpleName().equals("DefaultS3EndpointProvider");
    String server = Urls.serverOf(settings.endpointOverride().map(URI::toString).orElse(""));
    Store store = hasUsualEndpoints ? stores.storeOf("s3://" + bucket, server) : null;
    return store == null ? null : new SyncClient(store, connections, client);
  }
}
