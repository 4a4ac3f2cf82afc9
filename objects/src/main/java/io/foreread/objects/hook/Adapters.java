package io.foreread.objects.hook;

import io.foreread.objects.Adapter;
import io.foreread.objects.ObjectStores;
import io.foreread.objects.nio.ProviderAdapter;
import java.nio.file.spi.FileSystemProvider;
import java.util.Collections;
import java.util.List;
import java.util.Map;
import java.util.WeakHashMap;
import java.util.concurrent.atomic.AtomicReference;
import org.jspecify.annotations.Nullable;

/**
 * The adapter for each hooked class; none for one that is left alone. Only that class refers to it,
 * so it goes when the library's class loader does.
 */
final class Adapters extends ClassValue<AtomicReference<@Nullable Adapter>> {
  private static final String SDK = "software.amazon.awssdk.";

  private final ObjectStores stores;
  private final Map<Class<?>, Boolean> known = Collections.synchronizedMap(new WeakHashMap<>());

  Adapters(ObjectStores stores) {
    this.stores = stores;
  }

  @Override
  protected AtomicReference<@Nullable Adapter> computeValue(Class<?> type) {
    known.put(type, true);
    try {
      return new AtomicReference<>(adapterFor(type));
    } catch (ReflectiveOperationException | RuntimeException | LinkageError e) {
      stores.host.leaveAlone(type.getName(), e);
      return new AtomicReference<>();
    }
  }

  private @Nullable Adapter adapterFor(Class<?> type) throws ReflectiveOperationException {
    if (FileSystemProvider.class.isAssignableFrom(type)) {
      return new ProviderAdapter(stores);
    } else if (type.getName().endsWith(".S3ReadAheadByteChannel")) {
      return load(type, "sdk.S3ChannelAdapter", SDK, type.getDeclaredField("client").getType());
    } else if (type.getName().contains("services.s3.DefaultS3")) {
      return load(type, "sdk.SdkAdapter", SDK, type);
    }
    for (Class<?> parent = type; parent != null; parent = parent.getSuperclass()) {
      if (parent.getName().endsWith(".fs.FileSystem")) {
        return load(type, "hadoop.HadoopAdapter", "org.apache.hadoop.", parent);
      }
    }
    return null;
  }

  /**
   * The name of a class of the library shows the package that this copy has in place of the usual
   * one.
   */
  private Adapter load(Class<?> hooked, String adapter, String usualPackage, Class<?> ofLibrary)
      throws ReflectiveOperationException {
    String found = ofLibrary.getPackageName().replaceFirst("(services\\.s3|fs)$", "");
    String name = "io.foreread.objects." + adapter;
    var loader =
        new AdapterLoader(
            hooked.getClassLoader(), name.replaceFirst("\\w+$", ""), usualPackage, found);
    return (Adapter) loader.loadClass(name).getConstructor(ObjectStores.class).newInstance(stores);
  }

  /** Lets go of all adapters, which would otherwise keep the cache's memory. */
  void clear() {
    List.copyOf(known.keySet()).forEach(this::remove);
  }
}
