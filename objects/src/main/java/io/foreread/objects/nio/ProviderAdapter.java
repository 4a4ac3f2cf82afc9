package io.foreread.objects.nio;

import io.foreread.objects.Adapter;
import io.foreread.objects.ObjectReader;
import io.foreread.objects.ObjectStores;
import io.foreread.objects.ObjectVersion;
import io.foreread.objects.RangeSource;
import io.foreread.objects.Store;
import io.foreread.objects.Urls;
import java.io.IOError;
import java.io.IOException;
import java.net.URI;
import java.nio.channels.FileChannel;
import java.nio.channels.SeekableByteChannel;
import java.nio.file.FileSystem;
import java.nio.file.Path;
import java.nio.file.StandardOpenOption;
import java.util.Collections;
import java.util.Map;
import java.util.Set;
import java.util.WeakHashMap;
import org.jspecify.annotations.Nullable;

/**
 * Serves the read-only channels of any provider. Nothing says which version such a channel reads,
 * so only immutable objects are served.
 */
public final class ProviderAdapter implements Adapter {
  private final ObjectStores stores;
  private final Map<FileSystem, ProviderClient> clients =
      Collections.synchronizedMap(new WeakHashMap<>());

  public ProviderAdapter(ObjectStores stores) {
    this.stores = stores;
  }

  @Override
  public @Nullable Object hook(
      String method, Object target, @Nullable Object[] arguments, @Nullable Object result)
      throws ReflectiveOperationException {
    if (!method.endsWith("Channel")
        || (arguments[1] instanceof Set<?> asked
            && (asked.contains(StandardOpenOption.WRITE)
                || asked.contains(StandardOpenOption.APPEND)))) {
      noteChange(arguments);
      return result;
    }
    // Any other option may be a key. AWS's provider has an adapter of its own.
    if (!(arguments[0] instanceof Path path)
        || !(arguments[1] instanceof Set<?> options
            && Set.of(StandardOpenOption.READ).containsAll(options))
        || !(result instanceof SeekableByteChannel channel)
        || result instanceof FileChannel
        || result instanceof ServedChannel
        || path.getClass().getSimpleName().equals("S3Path")) {
      return result;
    }
    try {
      URI uri = path.toUri();
      String url = uri.isOpaque() ? "" : Urls.of(uri);
      boolean wanted = !url.isEmpty() && stores.scope.includes(url) && stores.mayServeUnpinned(url);
      Store store = wanted ? stores.storeOf(Urls.rootOf(url), Urls.UNKNOWN_SERVER) : null;
      if (store == null) {
        return result;
      }
      ProviderClient client =
          clients.computeIfAbsent(
              path.getFileSystem(), system -> new ProviderClient(stores, store, system));
      ObjectVersion version =
          client.store == store && client.isOf(path.getFileSystem())
              ? client.versionOf(url, path)
              : null;
      RangeSource misses =
          (same, from, to) -> client.readsOf(same, channel).begin(client, from, to, () -> {});
      return version == null
          ? result
          : new ServedChannel(channel, new ObjectReader(stores, client, misses, version));
    } catch (IOException | RuntimeException | IOError ofProvider) {
      return result;
    }
  }

  private void noteChange(@Nullable Object[] arguments) throws ReflectiveOperationException {
    for (Object argument : arguments) {
      try {
        if (argument instanceof Path path) {
          stores.willWrite(Urls.of(path));
        }
      } catch (RuntimeException | IOError providerWillRefuseIt) {
        // Nothing changes then.
      }
    }
  }
}
