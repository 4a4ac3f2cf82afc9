package io.foreread.objects.hook;

import static java.util.Objects.requireNonNull;

import io.foreread.objects.Adapter;
import io.foreread.objects.LatestAttributes;
import io.foreread.objects.ObjectStores;
import io.foreread.objects.Reflection;
import io.foreread.objects.StoreClient;
import io.foreread.objects.Urls;
import java.lang.instrument.ClassFileTransformer;
import java.lang.instrument.Instrumentation;
import java.lang.instrument.UnmodifiableClassException;
import java.net.URI;
import java.nio.file.attribute.BasicFileAttributes;
import java.security.ProtectionDomain;
import java.util.Arrays;
import java.util.List;
import java.util.function.BiFunction;
import org.jspecify.annotations.Nullable;

/**
 * Rewrites the libraries' classes as they are loaded, and hands their calls to the adapters. A
 * library of an unknown version costs one warning, and is left alone.
 */
public final class LibraryHooks
    implements ClassFileTransformer,
        BiFunction<@Nullable Object, @Nullable Object[], @Nullable Object> {
  private final Instrumentation instrumentation;
  private final ObjectStores stores;
  private final Adapters adapters;

  public LibraryHooks(Instrumentation instrumentation, ObjectStores stores) {
    this.instrumentation = instrumentation;
    this.stores = stores;
    this.adapters = new Adapters(stores);
  }

  public void install() throws ReflectiveOperationException {
    Port.connect(instrumentation, this);
    // The transformer must not have to load its own classes while it sees them being loaded.
    Site.in("");
    instrumentation.addTransformer(this, true);
    for (Class<?> type : instrumentation.getAllLoadedClasses()) {
      if (!sitesIn(type.getClassLoader(), type.getName().replace('.', '/')).isEmpty()) {
        try {
          instrumentation.retransformClasses(type);
        } catch (UnmodifiableClassException | LinkageError e) {
          stores.leaveAlone(type.getName(), e);
        }
      }
    }
  }

  /**
   * Makes a client for a URL's store from a library's own default settings, for a command that has
   * no program to borrow one from. The caller must keep the result.
   *
   * @param url as it was typed, since its scheme chooses the library: the SDK for {@code s3}, and
   *     Hadoop for any other
   */
  public AutoCloseable connect(ClassLoader libraries, String url)
      throws ReflectiveOperationException {
    String root = Urls.rootOf(Urls.canonical(url));
    if (url.matches("(?i)s3x?://.*")) {
      Object client =
          libraries
              .loadClass("software.amazon.awssdk.services.s3.S3Client")
              .getMethod("create")
              .invoke(null);
      apply(null, new Object[] {"connect", client, root.substring("s3://".length())});
      return (AutoCloseable) client;
    }
    Class<?> settings = libraries.loadClass("org.apache.hadoop.conf.Configuration");
    return (AutoCloseable)
        libraries
            .loadClass("org.apache.hadoop.fs.FileSystem")
            .getMethod("newInstance", URI.class, settings)
            .invoke(
                null, URI.create(Urls.rootOf(url) + "/"), settings.getConstructor().newInstance());
  }

  /** The hooks stay in the classes, and do nothing. */
  public void uninstall() {
    try {
      Port.connect(instrumentation, Port.PASS_THROUGH);
    } catch (ReflectiveOperationException neverConnected) {
      // Then no class has been rewritten.
    }
    instrumentation.removeTransformer(this);
    adapters.clear();
  }

  private static List<Site> sitesIn(@Nullable ClassLoader loader, @Nullable String name) {
    return loader == null || loader == ClassLoader.getPlatformClassLoader() || name == null
        ? List.of()
        : Site.in(name);
  }

  @Override
  public byte @Nullable [] transform(
      @Nullable ClassLoader loader,
      @Nullable String name,
      @Nullable Class<?> loaded,
      @Nullable ProtectionDomain domain,
      byte[] bytes) {
    List<Site> sites = sitesIn(loader, name);
    try {
      return sites.isEmpty() ? null : LibraryRewriter.rewrite(bytes, sites);
    } catch (RuntimeException e) {
      stores.leaveAlone(requireNonNull(name).replace('/', '.'), e);
      return null;
    }
  }

  /** The call is the method's name, its target unless it is static, and its arguments. */
  @Override
  public @Nullable Object apply(@Nullable Object result, @Nullable Object[] call) {
    Object target = call.length > 1 ? call[1] : result;
    if (target == null || StoreClient.isInOwnCall() || !stores.isActive()) {
      return result;
    } else if (target instanceof BasicFileAttributes attributes) {
      LatestAttributes.put(attributes);
      return result;
    }
    String method = (String) requireNonNull(call[0]);
    Adapter adapter = null;
    try {
      adapter = adapters.of(target.getClass());
      return adapter == null
          ? result
          : adapter.hook(
              method,
              target,
              Arrays.copyOfRange(call, Math.min(2, call.length), call.length),
              result);
    } catch (Adapter.LibraryFailure forProgram) {
      throw Reflection.<RuntimeException>rethrow(requireNonNull(forProgram.getCause()));
    } catch (Exception | LinkageError e) {
      Adapters.Slot slot = adapters.get(target.getClass());
      if (slot.adapter == adapter) {
        slot.adapter = null;
        stores.leaveAlone(target.getClass().getName(), e);
      }
      return result;
    }
  }
}
