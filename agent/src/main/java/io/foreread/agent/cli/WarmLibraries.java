package io.foreread.agent.cli;

import static java.util.Objects.requireNonNull;

import io.foreread.launch.CommandAgent;
import io.foreread.objects.ObjectStores;
import io.foreread.objects.Urls;
import io.foreread.objects.hook.LibraryHooks;
import java.io.File;
import java.io.IOException;
import java.lang.reflect.Method;
import java.net.URI;
import java.net.URL;
import java.net.URLClassLoader;
import java.nio.file.Files;
import java.nio.file.Path;
import java.util.ArrayList;
import java.util.HashMap;
import java.util.Map;
import java.util.stream.Stream;
import org.jspecify.annotations.Nullable;

/**
 * The clients through which {@code warm} reads objects. The jar has no library for that, so they
 * come from the program's.
 */
final class WarmLibraries {
  private final ClassLoader loader;
  private final LibraryHooks hooks;

  /** By root. The stores refer to them only weakly. */
  private final Map<String, Object> clients = new HashMap<>();

  /** The class path is as {@code java} takes it. */
  WarmLibraries(String classPath, ObjectStores stores) throws IOException {
    this.hooks = new LibraryHooks(requireNonNull(CommandAgent.instrumentation), stores);
    var urls = new ArrayList<URL>();
    for (String entry : classPath.split(File.pathSeparator, -1)) {
      if (entry.endsWith("*")) {
        try (Stream<Path> all = Files.list(Path.of(entry.substring(0, entry.length() - 1)))) {
          for (Path jar : all.filter(file -> file.toString().endsWith(".jar")).sorted().toList()) {
            urls.add(jar.toUri().toURL());
          }
        }
      } else if (!entry.isEmpty()) {
        urls.add(Path.of(entry).toUri().toURL());
      }
    }
    this.loader =
        new URLClassLoader(urls.toArray(new URL[0]), ClassLoader.getPlatformClassLoader());
  }

  /** Makes a client for a URL's store, unless there is one. */
  void connect(String url) throws IOException {
    String root = Urls.rootOf(Urls.canonical(url));
    Thread thread = Thread.currentThread();
    ClassLoader before = thread.getContextClassLoader();
    thread.setContextClassLoader(loader);
    try {
      if (!clients.containsKey(root)) {
        clients.put(root, clientOf(url));
      }
    } catch (ClassNotFoundException | NoClassDefFoundError e) {
      String problem = url + " needs the program's libraries, which --class-path names: ";
      throw new IOException(problem + e.getMessage() + " is missing", e);
    } catch (ReflectiveOperationException e) {
      String cause = String.valueOf(e.getCause() != null ? e.getCause() : e);
      throw new IOException(
          "cannot make a client for " + url + ": " + Urls.withoutPassword(cause), e);
    } finally {
      thread.setContextClassLoader(before);
    }
  }

  /**
   * From a library's own default settings. The scheme chooses the SDK for {@code s3}, and Hadoop
   * for any other.
   */
  private Object clientOf(String url) throws ReflectiveOperationException {
    if (url.matches("(?i)s3x?://.*")) {
      Class<?> type = loader.loadClass("software.amazon.awssdk.services.s3.S3Client");
      Object client = type.getMethod("create").invoke(null);
      Object[] bucket = {Urls.rootOf(Urls.canonical(url)).substring("s3://".length())};
      hooks.apply(new @Nullable Object[] {"connect", client, bucket, null});
      return client;
    }
    Class<?> settings = loader.loadClass("org.apache.hadoop.conf.Configuration");
    Class<?> type = loader.loadClass("org.apache.hadoop.fs.FileSystem");
    Method factory = type.getMethod("newInstance", URI.class, settings);
    return factory.invoke(
        null, URI.create(Urls.rootOf(url) + "/"), settings.getConstructor().newInstance());
  }
}
