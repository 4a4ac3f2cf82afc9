package io.foreread.objects.hadoop;

import io.foreread.objects.ConnectionShare;
import io.foreread.objects.ObjectReader;
import io.foreread.objects.ObjectStores;
import io.foreread.objects.ObjectVersion;
import io.foreread.objects.PositionedReads;
import io.foreread.objects.RangeSource;
import io.foreread.objects.Reflection;
import io.foreread.objects.Store;
import io.foreread.objects.StoreClient;
import io.foreread.objects.Urls;
import java.io.Closeable;
import java.io.IOException;
import java.lang.ref.WeakReference;
import java.net.URI;
import java.util.function.BiPredicate;
import org.apache.hadoop.conf.Configuration;
import org.apache.hadoop.fs.EtagSource;
import org.apache.hadoop.fs.FSDataInputStream;
import org.apache.hadoop.fs.FileStatus;
import org.apache.hadoop.fs.FileSystem;
import org.apache.hadoop.fs.LocatedFileStatus;
import org.apache.hadoop.fs.Path;
import org.apache.hadoop.fs.RemoteIterator;
import org.jspecify.annotations.Nullable;

/**
 * A file system of which only Hadoop's API is known, such as {@code abfs} or {@code gs}. Its
 * streams do not say which version they read, so only immutable objects are served. The agent's
 * requests are positioned reads on streams of its own.
 */
class HadoopClient extends StoreClient {
  /** The pool of an unknown connector is taken to be a small one. */
  private static final int ASSUMED_POOL = 16;

  /** The settings with which connectors take a key, or encrypt for themselves. */
  private static final String ENCRYPTION = "^fs\\.(?!s3a\\.).*\\b(encrypt|cse|sse)";

  final ObjectStores stores;
  final WeakReference<FileSystem> system;
  final FileSystem.@Nullable Statistics statistics;
  private final URI uri;

  HadoopClient(ObjectStores stores, Store store, FileSystem system, int connections)
      throws ReflectiveOperationException {
    super(store, new ConnectionShare());
    this.stores = stores;
    this.system = new WeakReference<>(system);
    this.uri = system.getUri();
    this.statistics = (FileSystem.Statistics) Reflection.field(system, "statistics");
    this.connections.poolHas(connections);
  }

  /** Null if its objects are to be left alone. */
  static @Nullable HadoopClient of(ObjectStores stores, String root, FileSystem system)
      throws ReflectiveOperationException {
    Configuration settings = system.getConf();
    // One that passes its calls on to another is served by that one, or not at all.
    boolean isPlain =
        settings != null
            && system.getChildFileSystems() == null
            && settings.getValByRegex(ENCRYPTION).values().stream()
                .allMatch(value -> value.isBlank() || value.equals("false"));
    Store store = isPlain ? stores.storeOf(root, Urls.UNKNOWN_SERVER) : null;
    return store == null ? null : new HadoopClient(stores, store, system, ASSUMED_POOL);
  }

  final String urlOf(Path qualified) {
    return store.root + qualified.toUri().getPath();
  }

  final Path pathOf(String url) {
    return new Path(uri.getScheme(), uri.getAuthority(), "/" + Urls.keyOf(url));
  }

  /** Adds to a stream's statistics, unless the misses go through it and so are counted already. */
  void countServed(FSDataInputStream stream, long bytes) {}

  boolean seeksToEnd() {
    return false;
  }

  /** Fails if a stream may have gone on to another version's bytes. */
  void checkVersion(ObjectVersion version, FSDataInputStream stream)
      throws IOException, ReflectiveOperationException {
    if (stores.wasWritten(version.url())) {
      throw new IOException(version.url() + " has changed");
    }
  }

  /** The version that a stream reads; null if it is to be left alone. */
  @Nullable ObjectVersion versionOf(String url, FSDataInputStream stream)
      throws IOException, ReflectiveOperationException {
    // The program may rely on the methods of a subclass.
    return stream.getClass() == FSDataInputStream.class && stores.mayServeUnpinned(url)
        ? statusOf(url)
        : null;
  }

  /** Wraps a stream that has such a version. */
  FSDataInputStream serve(ObjectVersion version, FSDataInputStream original) {
    return new ServedStream(this, readerOn(version, original), original).wrapped();
  }

  /** Its misses go through the program's own stream, which is open already. */
  final ObjectReader readerOn(ObjectVersion version, FSDataInputStream original) {
    RangeSource source = (same, from, to) -> bodyOf(version, original, from, to, () -> {});
    return new ObjectReader(stores, this, source, version);
  }

  @Override
  protected @Nullable ObjectVersion stat(String url)
      throws IOException, ReflectiveOperationException {
    return stores.isUnchanging(url) ? statusOf(url) : null;
  }

  private @Nullable ObjectVersion statusOf(String url) throws IOException {
    FileStatus status = alive(system).getFileStatus(pathOf(url));
    String eTag = status instanceof EtagSource source ? source.getEtag() : null;
    String tag =
        eTag == null || eTag.isEmpty() ? Long.toString(status.getModificationTime()) : eTag;
    return status.isFile() ? new ObjectVersion(url, tag, status.getLen(), null) : null;
  }

  @Override
  public Body get(ObjectVersion version, long from, long to) throws Exception {
    FSDataInputStream stream = open(version.url());
    return bodyOf(version, stream, from, to, stream);
  }

  /** A request of the agent's own opens a stream for itself. */
  final FSDataInputStream open(String url) throws IOException {
    store.added(1, 0);
    return alive(system).open(pathOf(url));
  }

  private Body bodyOf(
      ObjectVersion version, FSDataInputStream stream, long from, long to, Closeable owned)
      throws IOException {
    PositionedReads reads =
        (position, into, offset, length) -> {
          stream.readFully(position, into, offset, length);
          checkVersion(version, stream);
        };
    return reads.begin(this, from, to, owned);
  }

  @Override
  protected final void list(String url, BiPredicate<String, Long> reader) throws IOException {
    for (RemoteIterator<LocatedFileStatus> each = alive(system).listFiles(pathOf(url), true);
        each.hasNext(); ) {
      FileStatus status = each.next();
      if (!reader.test(urlOf(status.getPath()), status.getLen())) {
        return;
      }
    }
  }
}
