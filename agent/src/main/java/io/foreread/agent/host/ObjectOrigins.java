package io.foreread.agent.host;

import static java.util.Objects.requireNonNull;

import io.foreread.cache.ReadCache;
import io.foreread.cache.file.AttributeTrust;
import io.foreread.cache.file.Backing;
import io.foreread.cache.file.FileAttributes;
import io.foreread.cache.file.Mount;
import io.foreread.cache.file.Names;
import io.foreread.cache.names.Listings;
import io.foreread.objects.ObjectHost;
import io.foreread.objects.ObjectStores;
import io.foreread.objects.OpenObject;
import java.io.IOException;
import java.util.function.Consumer;
import java.util.function.Predicate;
import java.util.stream.Stream;
import org.jspecify.annotations.Nullable;

/**
 * Adds the object stores to the file systems: a path that is a URL is an object's. Every version of
 * an object is an immutable file, so the cache may open it early and never checks it again.
 */
public class ObjectOrigins extends LinuxOrigins {
  /**
   * A listing that nobody has asked for takes at most a few requests of a thousand objects each.
   */
  private static final int MAX_LISTED = 4000;

  private @Nullable ObjectStores stores;

  public ObjectOrigins(
      Scope scope,
      OwnProcess process,
      @Nullable String volume,
      @Nullable Consumer<String> unnamed) {
    super(scope, process, volume, unnamed);
  }

  /** Makes the stores for the cache that has these origins, before that is used. */
  public ObjectStores connect(ReadCache cache, ObjectHost host) {
    stores = new ObjectStores(cache, scope, host);
    return stores;
  }

  @Override
  public Mount mountOf(String path) {
    return Names.isUrl(path) ? requireNonNull(stores).mountOf(path) : super.mountOf(path);
  }

  @Override
  public Backing backingOf(String path, FileAttributes file) {
    return Names.isUrl(path) ? requireNonNull(stores).backingOf(file) : super.backingOf(path, file);
  }

  @Override
  public AttributeTrust trustOf(String path, FileAttributes file) {
    return Names.isUrl(path) ? AttributeTrust.FULL : super.trustOf(path, file);
  }

  @Override
  public @Nullable FileAttributes attributesOf(String path) {
    OpenObject object = Names.isUrl(path) ? requireNonNull(stores).openEarly(path) : null;
    return object != null
        ? object.attributes()
        : Names.isUrl(path) ? null : super.attributesOf(path);
  }

  @Override
  public @Nullable OwnDescriptor open(String path) {
    return Names.isUrl(path) ? requireNonNull(stores).openEarly(path) : super.open(path);
  }

  @Override
  public boolean list(String folder, Predicate<String> reader) {
    try {
      if (!Names.isUrl(folder)) {
        return super.list(folder, reader);
      }
      Stream<String> urls = requireNonNull(stores).list(folder, MAX_LISTED).keySet().stream();
      Stream<String> within = urls.filter(url -> Names.folderOf(url).equals(folder));
      return within.map(Listings::nameOf).allMatch(reader);
    } catch (IOException mayNotList) {
      return false;
    }
  }

  @Override
  public boolean isImmutable(String path) {
    return Names.isUrl(path) || super.isImmutable(path);
  }

  @Override
  public boolean refreshAttributes(String path) {
    return Names.isUrl(path) || super.refreshAttributes(path);
  }

  @Override
  public boolean isMapped(FileAttributes file) {
    return file.device() >= 0 && super.isMapped(file);
  }
}
