package io.foreread.agent.cli;

import io.foreread.agent.ObjectAccess;
import io.foreread.objects.Urls;
import java.io.File;
import java.io.IOException;
import java.net.URL;
import java.net.URLClassLoader;
import java.nio.file.Files;
import java.nio.file.Path;
import java.util.ArrayList;
import java.util.HashMap;
import java.util.Map;
import java.util.stream.Stream;

/**
 * The clients through which {@code warm} reads objects. The jar has no library for that, so they
 * come from the program's.
 */
final class WarmLibraries implements AutoCloseable {
  private final ClassLoader loader;

  /** By root. The stores refer to them only weakly. */
  private final Map<String, AutoCloseable> clients = new HashMap<>();

  /** The class path is as {@code java} takes it. */
  WarmLibraries(String classPath) throws IOException {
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
  void connect(ObjectAccess objects, String url) throws IOException {
    String root = Urls.rootOf(Urls.canonical(url));
    Thread thread = Thread.currentThread();
    ClassLoader before = thread.getContextClassLoader();
    thread.setContextClassLoader(loader);
    try {
      if (!clients.containsKey(root)) {
        clients.put(root, objects.hooks.connect(loader, url));
      }
    } catch (ClassNotFoundException | NoClassDefFoundError e) {
      throw new IOException(
          url
              + " needs the program's libraries, which --class-path names: "
              + e.getMessage()
              + " is missing",
          e);
    } catch (ReflectiveOperationException e) {
      String cause = String.valueOf(e.getCause() != null ? e.getCause() : e);
      throw new IOException(
          "cannot make a client for " + url + ": " + Urls.withoutPassword(cause), e);
    } finally {
      thread.setContextClassLoader(before);
    }
    if (!objects.stores.hasClientFor(root)) {
      throw new IOException(
          "the objects of "
              + url
              + " are left alone, since they are encrypted by the client or not included");
    }
  }

  /** The process is about to end, so the clients are only dropped. */
  @Override
  public void close() {
    clients.clear();
  }
}
