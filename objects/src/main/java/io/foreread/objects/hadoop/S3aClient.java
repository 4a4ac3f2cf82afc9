package io.foreread.objects.hadoop;

import static java.util.Objects.requireNonNull;

import io.foreread.cache.base.LruMap;
import io.foreread.objects.ObjectReader;
import io.foreread.objects.ObjectStores;
import io.foreread.objects.ObjectVersion;
import io.foreread.objects.Reflection;
import io.foreread.objects.Store;
import io.foreread.objects.Urls;
import java.io.Closeable;
import java.io.IOException;
import java.io.InputStream;
import java.util.Arrays;
import java.util.Collections;
import java.util.Map;
import java.util.concurrent.atomic.AtomicLong;
import org.apache.hadoop.fs.EtagSource;
import org.apache.hadoop.fs.FSDataInputStream;
import org.apache.hadoop.fs.FileStatus;
import org.apache.hadoop.fs.FileSystem;
import org.apache.hadoop.fs.Path;
import org.apache.hadoop.fs.statistics.IOStatisticsSource;
import org.apache.hadoop.fs.statistics.StreamStatisticNames;
import org.apache.hadoop.fs.statistics.impl.IOStatisticsStore;
import org.jspecify.annotations.Nullable;

/**
 * The agent makes its requests as s3a's classic stream does, through the callbacks that the file
 * system gives each stream. So they are audited and signed like the program's, and start none of
 * the Analytics Accelerator's own prefetching. Hadoop 3.3 uses version 1 of the AWS SDK and later
 * ones version 2, so all of that is reached by reflection.
 */
final class S3aClient extends HadoopClient {
  /** The default of Hadoop 3.3. Later ones have more. */
  private static final int USUAL_POOL = 96;

  /** Spark and parquet-java look an object up before each open. */
  private final Map<String, FileStatus> statuses = Collections.synchronizedMap(new LruMap<>(4096));

  /** How often the store has answered any of the file system's requests with a 503. */
  private final AtomicLong throttled = new AtomicLong();

  /** Whether its streams fail when their object changes, so that one can stand in for the agent. */
  private final boolean detectsChanges;

  private S3aClient(ObjectStores stores, Store store, FileSystem system)
      throws ReflectiveOperationException {
    super(stores, store, system, system.getConf().getInt("fs.s3a.connection.maximum", USUAL_POOL));
    String mode = system.getConf().getTrimmed("fs.s3a.change.detection.mode", "server");
    String source = system.getConf().getTrimmed("fs.s3a.change.detection.source", "etag");
    this.detectsChanges = mode.matches("(?i)server|client") && source.equalsIgnoreCase("etag");
  }

  static @Nullable HadoopClient of(ObjectStores stores, String root, FileSystem system)
      throws ReflectiveOperationException {
    String encryption = ((Enum<?>) Reflection.get(system, "getS3EncryptionAlgorithm")).name();
    String server = Urls.serverOf(system.getConf().getTrimmed("fs.s3a.endpoint", ""));
    Store store = encryption.matches("SSE_C|CSE.*") ? null : stores.storeOf(root, server);
    return store == null ? null : new S3aClient(stores, store, system);
  }

  @Override
  boolean seeksToEnd() {
    return true;
  }

  @Override
  @Nullable ObjectVersion versionOf(String url, FSDataInputStream stream)
      throws IOException, ReflectiveOperationException {
    if (stream.getClass() != FSDataInputStream.class) {
      return null;
    }
    InputStream inner = stream.getWrappedStream();
    Object eTag =
        inner.getClass().getSimpleName().equals("AnalyticsStream")
            ? Reflection.call(Reflection.get(inner, "getObjectAttributes"), "getETag")
            : Reflection.call(
                requireNonNull(Reflection.field(inner, "changeTracker")), "getRevisionId");
    long size = (Long) requireNonNull(Reflection.field(inner, "contentLength"));
    if (detectsChanges && eTag instanceof String tag) {
      return new ObjectVersion(url, tag, size, null);
    }
    // The program has given a length in place of a look-up, or has turned the detection off.
    ObjectVersion found = stores.mayServeUnpinned(url) ? stat(url) : null;
    return found != null && found.size() == size ? found : null;
  }

  @Override
  FSDataInputStream serve(ObjectVersion version, FSDataInputStream original) {
    return new ServedStream(this, new ObjectReader(stores, this, this, version), original)
        .wrapped();
  }

  @Override
  void countServed(FSDataInputStream stream, long bytes) {
    if (stream.getIOStatistics() instanceof IOStatisticsStore counters) {
      counters.incrementCounter(StreamStatisticNames.STREAM_READ_BYTES, bytes);
    }
  }

  @Override
  protected @Nullable ObjectVersion stat(String url) throws IOException {
    FileStatus status = alive(system).getFileStatus(pathOf(url));
    String eTag = status.isFile() ? ((EtagSource) status).getEtag() : null;
    if (eTag != null && stores.isUnchanging(url)) {
      statuses.put(url, status);
    }
    return eTag == null ? null : new ObjectVersion(url, eTag, status.getLen(), null);
  }

  /**
   * A copy of the status that the store has given this client for an immutable object, in answer to
   * one of the agent's look-ups; or null.
   */
  @Nullable FileStatus lastingStatusOf(String url) throws ReflectiveOperationException {
    FileStatus known = isClosed() || !stores.isUnchanging(url) ? null : statuses.get(url);
    if (known == null) {
      return null;
    }
    store.spareLookUp();
    Class<?>[] types = {
      long.class, long.class, Path.class, long.class, String.class, String.class, String.class
    };
    String eTag = ((EtagSource) known).getEtag();
    Object id = Reflection.call(known, "getVersionId");
    long time = known.getModificationTime();
    Object[] fields = {
      known.getLen(), time, known.getPath(), known.getBlockSize(), known.getOwner(), eTag, id
    };
    return known.getClass().getConstructor(types).newInstance(fields);
  }

  @Override
  public Body get(ObjectVersion version, long from, long to) throws Exception {
    FileSystem owner = alive(system);
    Object span = Reflection.get(owner, "createSpan", "op_open", version.key(), null);
    try (var callbacks = (Closeable) Reflection.get(owner, "createInputStreamCallbacks", span)) {
      boolean isSdk1 =
          Arrays.stream(callbacks.getClass().getMethods())
              .anyMatch(method -> method.getName().equals("newGetRequest"));
      return isSdk1
          ? getWithSdk1(callbacks, version, from, to)
          : getWithSdk2(callbacks, version, from, to);
    } finally {
      Map<String, Long> counters = ((IOStatisticsSource) owner).getIOStatistics().counters();
      long count = counters.getOrDefault("store_io_throttled", 0L);
      if (throttled.getAndSet(count) < count) {
        connections.slowDown();
      }
    }
  }

  private static Body getWithSdk1(Object callbacks, ObjectVersion version, long from, long to)
      throws Exception {
    Object request = Reflection.get(callbacks, "newGetRequest", version.key());
    Reflection.call(request, "withRange", from, to - 1);
    Reflection.call(request, "withMatchingETagConstraint", version.condition());
    Object object = Reflection.call(callbacks, "getObject", request);
    if (object == null) {
      throw new IOException(version.url() + " has changed");
    }
    Object headers = Reflection.get(object, "getObjectMetadata");
    Object range = Reflection.call(headers, "getRawMetadataValue", "Content-Range");
    Body body = bodyOf(Reflection.get(object, "getObjectContent"));
    return body.checked(version, Reflection.call(headers, "getETag"), range, from);
  }

  private static Body getWithSdk2(Object callbacks, ObjectVersion version, long from, long to)
      throws Exception {
    Object request = Reflection.get(callbacks, "newGetRequestBuilder", version.key());
    Reflection.call(request, "range", ObjectVersion.range(from, to));
    Reflection.call(request, "ifMatch", version.condition());
    Object bytes = Reflection.get(callbacks, "getObject", Reflection.get(request, "build"));
    Object headers = Reflection.get(bytes, "response");
    Object range = Reflection.call(headers, "contentRange");
    return bodyOf(bytes).checked(version, Reflection.call(headers, "eTag"), range, from);
  }

  /** The streams of both versions of the SDK have a method to abort them. */
  private static Body bodyOf(Object bytes) {
    return new Body((InputStream) bytes, () -> Reflection.callIfKnown(bytes, "abort"));
  }
}
