package io.foreread.objects.sdk;

import static java.util.Objects.requireNonNull;

import io.foreread.objects.Adapter;
import io.foreread.objects.ConnectionShare;
import io.foreread.objects.LatestAttributes;
import io.foreread.objects.ObjectReader;
import io.foreread.objects.ObjectStores;
import io.foreread.objects.ObjectVersion;
import io.foreread.objects.Reflection;
import io.foreread.objects.Store;
import io.foreread.objects.Urls;
import java.io.IOException;
import java.lang.ref.WeakReference;
import java.lang.reflect.InvocationTargetException;
import java.nio.ByteBuffer;
import java.nio.channels.SeekableByteChannel;
import java.nio.file.Path;
import java.util.Collections;
import java.util.Map;
import java.util.WeakHashMap;
import java.util.concurrent.CompletableFuture;
import java.util.concurrent.ExecutionException;
import java.util.concurrent.TimeUnit;
import org.jspecify.annotations.Nullable;
import software.amazon.awssdk.core.ResponseInputStream;
import software.amazon.awssdk.core.async.AsyncResponseTransformer;
import software.amazon.awssdk.core.exception.SdkServiceException;
import software.amazon.awssdk.services.s3.S3AsyncClient;
import software.amazon.awssdk.services.s3.model.GetObjectRequest;
import software.amazon.awssdk.services.s3.model.GetObjectResponse;
import software.amazon.awssdk.services.s3.model.HeadObjectRequest;
import software.amazon.awssdk.services.s3.model.HeadObjectResponse;
import software.amazon.awssdk.services.s3.model.ListObjectsV2Request;
import software.amazon.awssdk.services.s3.model.ListObjectsV2Response;

/**
 * Answers the reads of the channels of AWS's java.nio provider. Its own reads pin no version and
 * fetch up to hundreds of megabytes, so not even a miss goes through them. Each channel reads the
 * version that its open has seen.
 */
public final class S3ChannelAdapter implements Adapter {
  /** As long as the provider waits for a request. */
  private static final long TIMEOUT_MINUTES = 5;

  /** The channel that the program holds keeps the position, and refers to the hooked one. */
  private record Served(ObjectReader reader, WeakReference<SeekableByteChannel> outer) {}

  private final ObjectStores stores;
  private final Map<Object, Served> channels = Collections.synchronizedMap(new WeakHashMap<>());
  private final Map<S3AsyncClient, AsyncClient> clients =
      Collections.synchronizedMap(new WeakHashMap<>());

  public S3ChannelAdapter(ObjectStores stores) {
    this.stores = stores;
  }

  @Override
  public @Nullable Object hook(
      String method, Object target, @Nullable Object[] arguments, @Nullable Object result)
      throws ReflectiveOperationException, InvocationTargetException {
    Served served = channels.get(target);
    if (method.equals("<init>")) {
      opened(target);

    } else if (served != null && arguments[0] instanceof ByteBuffer into) {
      return new Object[] {read(served, into)};
    }
    return null;
  }

  private void opened(Object channel) throws ReflectiveOperationException {
    var path = (Path) requireNonNull(Reflection.field(channel, "path"));
    String url = Urls.of(path);
    ObjectVersion version = LatestAttributes.take(url);
    if (version == null || version.tag().startsWith("W/") || !stores.scope.includes(url)) {
      return;
    }
    Object settings = Reflection.get(path.getFileSystem(), "getConfiguration");
    Store store =
        stores.storeOf(
            Urls.rootOf(url), Urls.serverOf((String) Reflection.get(settings, "getEndpoint")));
    if (store != null) {
      var library = (S3AsyncClient) requireNonNull(Reflection.field(channel, "client"));
      var outer = (SeekableByteChannel) requireNonNull(Reflection.field(channel, "delegator"));
      AsyncClient client = clients.computeIfAbsent(library, key -> new AsyncClient(store, key));
      if (client.store == store) {
        channels.put(
            channel,
            new Served(
                new ObjectReader(stores, client, client, version), new WeakReference<>(outer)));
      }
    }
  }

  /** Its errors are wrapped as the provider wraps those of its client. */
  private static int read(Served served, ByteBuffer into) throws InvocationTargetException {
    try {
      SeekableByteChannel outer = requireNonNull(served.outer.get());
      long position = outer.position();
      if (position >= served.reader.version.size()) {
        return -1;
      }
      int count = served.reader.readOrFetch(position, into);
      outer.position(position + count);
      return count;
    } catch (InterruptedException e) {
      Thread.currentThread().interrupt();
      throw new InvocationTargetException(new RuntimeException(e));
    } catch (Exception e) {
      throw new InvocationTargetException(
          e instanceof IOException || e instanceof RuntimeException ? e : new IOException(e));
    }
  }

  /** The provider's client has no pool of a fixed size. */
  private static final class AsyncClient extends BucketClient {
    private final WeakReference<S3AsyncClient> client;

    AsyncClient(Store store, S3AsyncClient client) {
      super(store, new ConnectionShare());
      this.client = new WeakReference<>(client);
      connections.poolHas(SyncClient.USUAL_POOL);
    }

    private <T> T await(CompletableFuture<T> answer) throws Exception {
      try {
        return answer.get(TIMEOUT_MINUTES, TimeUnit.MINUTES);
      } catch (ExecutionException e) {
        if (e.getCause() instanceof SdkServiceException refusal
            && refusal.statusCode() == SyncClient.SLOW_DOWN) {
          connections.slowDown();
        }
        throw e;
      } finally {
        if (!answer.isDone()) {
          answer.cancel(true);
        }
      }
    }

    @Override
    Answer send(GetObjectRequest request) throws Exception {
      ResponseInputStream<GetObjectResponse> bytes =
          await(alive(client).getObject(request, AsyncResponseTransformer.toBlockingInputStream()));
      return new Answer(bytes.response(), new Body(bytes, bytes::abort));
    }

    @Override
    HeadObjectResponse send(HeadObjectRequest request) throws Exception {
      return await(alive(client).headObject(request));
    }

    @Override
    ListObjectsV2Response send(ListObjectsV2Request request) throws Exception {
      return await(alive(client).listObjectsV2(request));
    }
  }
}
