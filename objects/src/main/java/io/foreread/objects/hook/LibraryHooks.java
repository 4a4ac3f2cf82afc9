package io.foreread.objects.hook;

import static java.util.Objects.requireNonNull;

import io.foreread.objects.Adapter;
import io.foreread.objects.LatestAttributes;
import io.foreread.objects.ObjectStores;
import io.foreread.objects.Reflection;
import io.foreread.objects.StoreClient;
import java.lang.instrument.ClassFileTransformer;
import java.lang.instrument.Instrumentation;
import java.lang.instrument.UnmodifiableClassException;
import java.lang.reflect.Field;
import java.lang.reflect.InvocationTargetException;
import java.nio.file.attribute.BasicFileAttributes;
import java.security.ProtectionDomain;
import java.util.List;
import java.util.concurrent.atomic.AtomicReference;
import java.util.function.Function;
import org.jspecify.annotations.Nullable;

/**
 * Rewrites the libraries' classes as they are loaded, and hands their calls to the adapters. A
 * library of an unknown version costs one warning, and is left alone.
 */
public final class LibraryHooks
    implements ClassFileTransformer, Function<@Nullable Object[], @Nullable Object> {
  private final Instrumentation instrumentation;
  private final ObjectStores stores;
  private final Adapters adapters;
  private final Field port;

  /** Hooks the classes that are loaded already too. */
  public LibraryHooks(Instrumentation instrumentation, ObjectStores stores) {
    this.instrumentation = instrumentation;
    this.stores = stores;
    this.adapters = new Adapters(stores);
    this.port = Port.connect(instrumentation, this);
    // The transformer must not have to load its own classes while it sees them being loaded.
    Site.in("");
    instrumentation.addTransformer(this, true);
    for (Class<?> type : instrumentation.getAllLoadedClasses()) {
      try {
        if (!sitesIn(type.getClassLoader(), type.getName().replace('.', '/')).isEmpty()) {
          instrumentation.retransformClasses(type);
        }
      } catch (UnmodifiableClassException | LinkageError e) {
        stores.host.leaveAlone(type.getName(), e);
      }
    }
  }

  /**
   * The hooks stay in the classes, and do nothing. The streams that are open go on without the
   * cache.
   */
  public void uninstall() {
    Port.connect(instrumentation, call -> call[3]);
    instrumentation.removeTransformer(this);
    adapters.clear();
    stores.close();
  }

  private static List<Site> sitesIn(@Nullable ClassLoader loader, @Nullable String name) {
    boolean isOwn =
        loader == ClassLoader.getPlatformClassLoader() || loader == Site.class.getClassLoader();
    return loader == null || isOwn || name == null ? List.of() : Site.in(name);
  }

  @Override
  public byte @Nullable [] transform(
      @Nullable ClassLoader loader,
      @Nullable String name,
      @Nullable Class<?> loaded,
      @Nullable ProtectionDomain domain,
      byte[] bytes) {
    List<Site> sites = sitesIn(loader, name);
    String className = sites.isEmpty() ? null : requireNonNull(name).replace('/', '.');
    try {
      return className == null ? null : HookAdvice.addTo(className, bytes, sites, port);
    } catch (RuntimeException | LinkageError e) {
      stores.host.leaveAlone(requireNonNull(className), e);
      return null;
    }
  }

  /**
   * A call is a method's name, its target, its arguments and its result. That of a static method
   * stands for its target.
   */
  @Override
  public @Nullable Object apply(@Nullable Object[] call) {
    Object result = call[3];
    Object target = call[1] != null ? call[1] : result;
    if (target == null || StoreClient.isInOwnCall() || !stores.host.isActive().getAsBoolean()) {
      return result;
    } else if (target instanceof BasicFileAttributes attributes) {
      LatestAttributes.put(attributes);
      return result;
    }
    AtomicReference<@Nullable Adapter> slot = adapters.get(target.getClass());
    Adapter adapter = slot.get();
    try {
      return adapter == null
          ? result
          : adapter.hook(
              String.valueOf(call[0]), target, (Object[]) requireNonNull(call[2]), result);
    } catch (InvocationTargetException forProgram) {
      throw Reflection.<RuntimeException>rethrow(requireNonNull(forProgram.getCause()));
    } catch (Exception | LinkageError e) {
      if (slot.getAndSet(null) != null) {
        stores.host.leaveAlone(target.getClass().getName(), e);
      }
      return result;
    }
  }
}
