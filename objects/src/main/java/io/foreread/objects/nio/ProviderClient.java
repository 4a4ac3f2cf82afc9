package io.foreread.objects.nio;

import io.foreread.objects.ConnectionShare;
import io.foreread.objects.IdleStreams;
import io.foreread.objects.ObjectVersion;
import io.foreread.objects.Store;
import io.foreread.objects.StoreClient;
import io.foreread.objects.Urls;
import java.io.FilterInputStream;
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
  private final IdleStreams<SeekableByteChannel> idle = new IdleStreams<>();

  ProviderClient(Store store, FileSystem system) {
    super(store, new ConnectionShare());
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
    return versionOf(url, pathOf(url));
  }

  @Override
  public Body get(ObjectVersion version, long from, long to) throws IOException {
    SeekableByteChannel kept = idle.take(version);
    SeekableByteChannel channel = kept != null ? kept : Files.newByteChannel(pathOf(version.url()));
    try {
      if (kept == null && !version.equals(stat(version.url()))) {
        throw new IOException(version.url() + " has changed");
      }
      var bytes =
          new FilterInputStream(Channels.newInputStream(channel.position(from))) {
            @Override
            public void close() {
              if (channel.isOpen()) {
                idle.put(version, channel);
              }
            }
          };
      return Body.begin(bytes, 1, channel);
    } catch (IOException | RuntimeException e) {
      channel.close();
      throw e;
    }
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

  @Override
  protected boolean hasIdleStreams() {
    return !idle.isEmpty();
  }

  @Override
  protected void closeIdle() {
    idle.close(isClosed());
  }
}
