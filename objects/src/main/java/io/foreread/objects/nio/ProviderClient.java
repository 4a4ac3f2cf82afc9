package io.foreread.objects.nio;

import io.foreread.objects.ConnectionShare;
import io.foreread.objects.ObjectStores;
import io.foreread.objects.ObjectVersion;
import io.foreread.objects.PositionedReads;
import io.foreread.objects.Store;
import io.foreread.objects.StoreClient;
import io.foreread.objects.Urls;
import java.io.IOException;
import java.lang.ref.WeakReference;
import java.nio.channels.Channels;
import java.nio.channels.SeekableByteChannel;
import java.nio.file.FileSystem;
import java.nio.file.Files;
import java.nio.file.Path;
import java.nio.file.attribute.BasicFileAttributes;
import java.util.Iterator;
import java.util.function.BiPredicate;
import java.util.stream.Stream;
import org.jspecify.annotations.Nullable;

/** Reads objects through channels of its own, on one of the program's file systems. */
final class ProviderClient extends StoreClient {
  /** The pool of an unknown provider is taken to be a small one. */
  private static final int ASSUMED_POOL = 16;

  private final WeakReference<FileSystem> system;
  private final ObjectStores stores;

  ProviderClient(ObjectStores stores, Store store, FileSystem system) {
    super(store, new ConnectionShare());
    this.stores = stores;
    this.system = new WeakReference<>(system);
    connections.poolHas(ASSUMED_POOL);
  }

  /** File systems with different credentials may be equal. */
  @SuppressWarnings("ReferenceEquality")
  boolean isOf(FileSystem other) {
    return system.get() == other;
  }

  private Path pathOf(String url) throws IOException {
    return alive(system).getPath("/" + Urls.keyOf(url));
  }

  /** Null unless the file system gives the same path for the URL, as its own requests need. */
  @Nullable ObjectVersion versionOf(String url, Path path) throws IOException {
    BasicFileAttributes attributes = Files.readAttributes(path, BasicFileAttributes.class);
    return attributes.isRegularFile() && pathOf(url).toUri().equals(path.toUri())
        ? new ObjectVersion(url, attributes.lastModifiedTime().toString(), attributes.size(), null)
        : null;
  }

  @Override
  protected @Nullable ObjectVersion stat(String url) throws IOException {
    return stores.isUnchanging(url) ? versionOf(url, pathOf(url)) : null;
  }

  @Override
  public Body get(ObjectVersion version, long from, long to) throws IOException {
    SeekableByteChannel channel = Files.newByteChannel(pathOf(version.url()));
    return readsOf(version, channel).begin(this, from, to, channel);
  }

  /** They move the channel's position. */
  PositionedReads readsOf(ObjectVersion version, SeekableByteChannel channel) {
    return (position, into, offset, length) -> {
      int count =
          Channels.newInputStream(channel.position(position)).readNBytes(into, offset, length);
      if (count < length || stores.wasWritten(version.url())) {
        throw new IOException(version.url() + " has changed");
      }
    };
  }

  @Override
  protected void list(String url, BiPredicate<String, Long> reader) throws IOException {
    try (Stream<Path> found =
        Files.find(pathOf(url), Integer.MAX_VALUE, (path, facts) -> facts.isRegularFile())) {
      for (Iterator<Path> each = found.iterator(); each.hasNext(); ) {
        Path path = each.next();
        if (!reader.test(Urls.of(path.toUri()), Files.size(path))) {
          return;
        }
      }
    }
  }
}
