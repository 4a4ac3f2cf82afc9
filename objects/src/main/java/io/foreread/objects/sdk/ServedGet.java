package io.foreread.objects.sdk;

import io.foreread.objects.Download;
import io.foreread.objects.ObjectReader;
import io.foreread.objects.ObjectStores;
import io.foreread.objects.RangeSource;
import java.io.IOException;
import java.io.InputStream;
import java.lang.reflect.InvocationTargetException;
import java.util.List;
import java.util.Objects;
import java.util.Optional;
import java.util.function.Consumer;
import java.util.regex.Matcher;
import java.util.regex.Pattern;
import org.jspecify.annotations.Nullable;
import software.amazon.awssdk.core.exception.AbortedException;
import software.amazon.awssdk.core.exception.NonRetryableException;
import software.amazon.awssdk.core.exception.RetryableException;
import software.amazon.awssdk.core.exception.SdkException;
import software.amazon.awssdk.core.exception.SdkServiceException;
import software.amazon.awssdk.core.sync.ResponseTransformer;
import software.amazon.awssdk.http.AbortableInputStream;
import software.amazon.awssdk.services.s3.S3Client;
import software.amazon.awssdk.services.s3.model.GetObjectRequest;
import software.amazon.awssdk.services.s3.model.GetObjectResponse;

/**
 * One call of {@code getObject}. Until the program has seen a byte, any doubt hands it back to the
 * SDK.
 */
final class ServedGet {
  private static final int RANGE_NOT_SATISFIABLE = 416;

  /** The program's small reads of a body are gathered into reads of this size. */
  private static final int BUFFER_BYTES = 256 << 10;

  private final ObjectStores stores;
  private final SyncClient client;
  private final GetObjectRequest request;
  private final String url;
  private final List<String> key;

  /** The request that has fetched the headers, whose body serves the first misses. */
  private Consumer<Download> begun = download -> {};

  ServedGet(ObjectStores stores, SyncClient client, GetObjectRequest request) {
    this.stores = stores;
    this.client = client;
    this.request = request;
    this.url = SdkAdapter.urlOf(request.bucket(), request.key());
    this.key = SyncClient.keyOf(url, request.versionId());
  }

  /** Returns the call's result in an array, or null if the SDK must make it. */
  @Nullable Object answer(S3Client library, ResponseTransformer<?, ?> transformer)
      throws InvocationTargetException {
    ByteRange range = ByteRange.parse(request.range());
    Headers headers = range == null ? null : headersFor(range);
    if (range == null || headers == null) {
      return null;
    }
    long from = range.from(headers.version().size());
    long to = range.to(headers.version().size());
    var reader = new ObjectReader(stores, client, client, headers.version());
    Download download = reader.downloadTo(to);
    begun.accept(download);
    GetObjectResponse whole = request.range() == null ? headers.response() : null;
    var body = new ServedBody(library, reader, download, from, to, whole);
    try {
      if (from < to) {
        InputStream bytes = RangeSource.Body.begin(body, Math.min(BUFFER_BYTES, to - from)).bytes();
        GetObjectResponse response = whole != null ? whole : headers.forRange(from, to);
        return transform(
            transformer, response, AbortableInputStream.create(bytes, body::close), body);
      }
    } catch (IOException | RuntimeException sdkWillMeetIt) {
      client.known.remove(key);
    }
    body.close();
    return null;
  }

  private @Nullable Headers headersFor(ByteRange range) throws InvocationTargetException {
    Optional<Headers> known = client.known.get(key);
    if (known != null && (known.isEmpty() || suits(known.get()))) {
      return known.orElse(null);
    }
    String widened = request.range() == null ? null : range.widenedTo(client.store.blockSize());
    BucketClient.Answer first;
    try {
      first = client.call(() -> client.send(request.toBuilder().range(widened).build()));
    } catch (Exception e) {
      // But for its range this was the program's own request, so the error is the program's too.
      if (e instanceof SdkException
          && !(e instanceof SdkServiceException refusal
              && refusal.statusCode() == RANGE_NOT_SATISFIABLE)) {
        throw new InvocationTargetException(e);
      }
      return null;
    }
    GetObjectResponse response = first.response();
    long length = Objects.requireNonNullElse(response.contentLength(), 0L);
    Matcher part =
        Pattern.compile("bytes (\\d{1,18})-\\d+/(\\d{1,18})")
            .matcher(String.valueOf(response.contentRange()));
    long from = part.matches() ? Long.parseLong(part.group(1)) : 0;
    long size = part.matches() ? Long.parseLong(part.group(2)) : widened == null ? length : 0;
    Headers headers = client.remember(url, request.versionId(), response, size);
    if (headers == null || !suits(headers)) {
      first.body().abort().run();
      return null;
    }
    begun = download -> download.adopt(first.body(), from, from + length);
    return headers;
  }

  private boolean suits(Headers headers) {
    return (request.range() != null || headers.hasChecksums())
        && (request.ifMatch() == null || headers.version().hasTag(request.ifMatch()));
  }

  /**
   * Does as the SDK does with a transformer and its exceptions. To retry, it lets the SDK make the
   * call.
   */
  @SuppressWarnings("unchecked")
  private @Nullable Object transform(
      ResponseTransformer<?, ?> transformer,
      GetObjectResponse response,
      AbortableInputStream bytes,
      ServedBody body)
      throws InvocationTargetException {
    boolean staysOpen = false;
    try {
      Object result =
          ((ResponseTransformer<GetObjectResponse, ?>) transformer).transform(response, bytes);
      staysOpen = transformer.needsConnectionLeftOpen();
      return new Object[] {result};
    } catch (RetryableException e) {
      client.known.remove(key);
      return null;
    } catch (SdkServiceException | AbortedException e) {
      client.known.remove(key);
      throw new InvocationTargetException(e);
    } catch (InterruptedException e) {
      Thread.currentThread().interrupt();
      throw new InvocationTargetException(AbortedException.create("Thread was interrupted", e));
    } catch (Exception e) {
      throw new InvocationTargetException(NonRetryableException.builder().cause(e).build());
    } catch (LinkageError ofProgram) {
      throw new InvocationTargetException(ofProgram);
    } finally {
      if (!staysOpen) {
        body.close();
      }
    }
  }
}
