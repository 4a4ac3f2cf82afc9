package io.foreread.objects.hadoop;

import static java.util.Objects.requireNonNull;

import io.foreread.objects.Adapter;
import io.foreread.objects.ObjectStores;
import io.foreread.objects.ObjectVersion;
import io.foreread.objects.StoreClient;
import io.foreread.objects.Urls;
import java.io.IOException;
import java.net.URI;
import java.util.Collections;
import java.util.Map;
import java.util.Optional;
import java.util.WeakHashMap;
import java.util.concurrent.CompletableFuture;
import org.apache.hadoop.fs.FSDataInputStream;
import org.apache.hadoop.fs.FileStatus;
import org.apache.hadoop.fs.FileSystem;
import org.apache.hadoop.fs.Path;
import org.jspecify.annotations.Nullable;

/** Replaces the streams that a file system opens with ones whose reads are served. */
public final class HadoopAdapter implements Adapter {
  private final ObjectStores stores;

  /** Empty for a file system that is left alone. */
  private final Map<FileSystem, Optional<HadoopClient>> clients =
      Collections.synchronizedMap(new WeakHashMap<>());

  public HadoopAdapter(ObjectStores stores) {
    this.stores = stores;
  }

  @Override
  @SuppressWarnings("FutureReturnValueIgnored") // The program gets the future.
  public @Nullable Object hook(
      String method, Object target, @Nullable Object[] arguments, @Nullable Object result)
      throws ReflectiveOperationException {
    var system = (FileSystem) target;
    if (method.equals("close")) {
      clients.getOrDefault(system, Optional.empty()).ifPresent(StoreClient::close);
      return result;
    } else if (method.equals("getFileStatus")) {
      FileStatus known =
          clientOf(system) instanceof S3aClient s3a && arguments[0] instanceof Path path
              ? s3a.lastingStatusOf(urlOf(system, path))
              : null;
      return known == null ? null : new Object[] {known};
    } else if (result == null) {
      for (Object argument : arguments) {
        if (argument instanceof Path changed) {
          stores.willWrite(urlOf(system, changed));
        }
      }
      return null;
    }
    HadoopClient client = clientOf(system);
    if (client != null && method.equals("createFileSystem")) {
      stores.use(client);
    }
    String url =
        client != null && arguments[0] instanceof Path path
            ? client.urlOf(system.makeQualified(path))
            : null;
    if (client == null || url == null || !stores.scope.includes(url)) {
      return result;
    }
    if (!(result instanceof CompletableFuture<?> opening)) {
      return served(client, url, (FSDataInputStream) result);
    }
    // A dependent stage would wrap the library's exception in another.
    var opened = new CompletableFuture<FSDataInputStream>();
    opening.whenComplete(
        (stream, failure) -> {
          if (failure != null) {
            opened.completeExceptionally(failure);
          } else {
            opened.complete(served(client, url, (FSDataInputStream) stream));
          }
        });
    return opened;
  }

  private static String urlOf(FileSystem system, Path path) {
    return Urls.of(path.makeQualified(system.getUri(), system.getWorkingDirectory()).toUri());
  }

  private @Nullable HadoopClient clientOf(FileSystem system) throws ReflectiveOperationException {
    Optional<HadoopClient> known = clients.get(system);
    if (known == null) {
      clients.putIfAbsent(system, Optional.ofNullable(connect(system)));
      known = requireNonNull(clients.get(system));
    }
    return known.orElse(null);
  }

  private @Nullable HadoopClient connect(FileSystem system) throws ReflectiveOperationException {
    URI uri = system.getUri();
    String root = uri == null || uri.getAuthority() == null ? null : Urls.rootOf(Urls.of(uri));
    if (root == null || !stores.scope.mayIncludeBelow(root)) {
      return null;
    }
    for (Class<?> type = system.getClass(); type != null; type = type.getSuperclass()) {
      if (type.getSimpleName().equals("S3AFileSystem")) {
        return S3aClient.of(stores, root, system);
      } else if (type.getSimpleName().equals("DistributedFileSystem")) {
        return HdfsClient.of(stores, root, system);
      }
    }
    return HadoopClient.of(stores, root, system);
  }

  /**
   * The stream itself if it is to be left alone. It may be called on any thread, and never fails.
   */
  private FSDataInputStream served(HadoopClient client, String url, FSDataInputStream original) {
    try {
      ObjectVersion version = client.isClosed() ? null : client.versionOf(url, original);
      return version == null ? original : client.serve(version, original);
    } catch (IOException programWillMeetIt) {
      return original;
    } catch (ReflectiveOperationException | RuntimeException | LinkageError e) {
      client.close();
      stores.host.leaveAlone(original.getWrappedStream().getClass().getName(), e);
      return original;
    }
  }
}
