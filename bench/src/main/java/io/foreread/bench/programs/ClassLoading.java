package io.foreread.bench.programs;

import java.io.IOException;
import java.net.URL;
import java.net.URLClassLoader;
import java.nio.file.Files;
import java.nio.file.Path;
import java.util.ArrayList;
import java.util.Collections;
import java.util.List;
import java.util.Random;
import java.util.zip.ZipEntry;
import java.util.zip.ZipFile;

/** An application's start: it loads the same fifth of the classes of some real jars, every day. */
final class ClassLoading implements Program {
  private static final List<String> JARS =
      List.of("h2.jar", "lucene-core.jar", "commons-math3.jar", "jmh-core.jar", "picocli.jar");

  @Override
  public void build(Path data) throws IOException {
    for (String jar : JARS) {
      Files.copy(
          Path.of(System.getProperty("project"), "bench/target/dependency", jar),
          data.resolve(jar));
    }
  }

  @Override
  public long run(Path data, int day) throws IOException {
    var urls = new ArrayList<URL>();
    var names = new ArrayList<String>();
    for (String jar : JARS) {
      urls.add(data.resolve(jar).toUri().toURL());
      try (var zip = new ZipFile(data.resolve(jar).toFile())) {
        zip.stream()
            .map(ZipEntry::getName)
            .filter(name -> name.endsWith(".class") && !name.contains("-"))
            .forEach(names::add);
      }
    }
    Collections.shuffle(names, new Random(0));
    long digest = 0;
    try (var loader =
        new URLClassLoader(urls.toArray(new URL[0]), ClassLoader.getPlatformClassLoader())) {
      for (String name : names.subList(0, names.size() / 5)) {
        try {
          digest =
              31 * digest
                  + loader.loadClass(name.replace(".class", "").replace('/', '.')).getModifiers();
        } catch (ClassNotFoundException | NoClassDefFoundError needsAnOptionalLibrary) {
          digest++;
        }
      }
    }
    return digest;
  }
}
