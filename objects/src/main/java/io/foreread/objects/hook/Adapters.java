package io.foreread.objects.hook;

import io.foreread.objects.Adapter;
import io.foreread.objects.ObjectStores;
import io.foreread.objects.nio.ProviderAdapter;
import java.nio.file.spi.FileSystemProvider;
import java.util.Collections;
import java.util.List;
import java.util.Set;
import java.util.WeakHashMap;
import org.jspecify.annotations.Nullable;

/**
 * The adapter for each hooked class. Only that class refers to it, so it goes when the library's
 * class loader does.
 */
final class Adapters extends ClassValue<Adapters.Slot> {
  private static final String OWN = "io.foreread.objects.";
  private static final String SDK = "software.amazon.awssdk.";

  /** It is empty for a class that is left alone. */
  static final class Slot {
    volatile @Nullable Adapter adapter;
    volatile boolean isFilled;
  }

  private final ObjectStores stores;
  private final Set<Class<?>> known =
      Collections.synchronizedSet(Collections.newSetFromMap(new WeakHashMap<>()));

  Adapters(ObjectStores stores) {
    this.stores = stores;
  }

  @Override
  protected Slot computeValue(Class<?> type) {
    known.add(type);
    return new Slot();
  }

  /** Null if the class is left alone. It fails only the first time. */
  @Nullable Adapter of(Class<?> type) throws ReflectiveOperationException {
    Slot slot = get(type);
    if (!slot.isFilled) {
      synchronized (slot) {
        try {
          slot.adapter = slot.isFilled ? slot.adapter : load(type);
        } finally {
          slot.isFilled = true;
        }
      }
    }
    return slot.adapter;
  }

  private @Nullable Adapter load(Class<?> type) throws ReflectiveOperationException {
    if (FileSystemProvider.class.isAssignableFrom(type)) {
      return new ProviderAdapter(stores);
    } else if (type.getName().endsWith(".S3ReadAheadByteChannel")) {
      String sdk = before("services.s3.", type.getDeclaredField("client").getType());
      return load(type, "sdk.", "S3ChannelAdapter", SDK, sdk);
    } else if (type.getName().contains("services.s3.DefaultS3")) {
      return load(type, "sdk.", "SdkAdapter", SDK, before("services.s3.", type));
    }
    for (Class<?> parent = type; parent != null; parent = parent.getSuperclass()) {
      if (parent.getName().endsWith(".fs.FileSystem")) {
        return load(
            type,
            "hadoop.",
            "HadoopAdapter",
            "org.apache.hadoop.",
            before("fs.FileSystem", parent));
      }
    }
    return null;
  }

  private static String before(String part, Class<?> type) {
    return type.getName().substring(0, type.getName().lastIndexOf(part));
  }

  private Adapter load(Class<?> type, String inPackage, String name, String usual, String found)
      throws ReflectiveOperationException {
    var loader = new AdapterLoader(type.getClassLoader(), OWN + inPackage, usual, found);
    return (Adapter)
        loader
            .loadClass(OWN + inPackage + name)
            .getConstructor(ObjectStores.class)
            .newInstance(stores);
  }

  /** Lets go of all adapters, which would otherwise keep the cache's memory. */
  void clear() {
    List.copyOf(known).forEach(this::remove);
  }
}
