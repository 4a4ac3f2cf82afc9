package io.foreread.launch;

import java.io.ByteArrayInputStream;
import java.io.File;
import java.io.IOException;
import java.io.InputStream;
import java.io.RandomAccessFile;
import java.io.UncheckedIOException;
import java.util.ArrayList;
import java.util.List;
import org.jspecify.annotations.Nullable;

/**
 * Loads the agent and its libraries from the jars nested in the agent's own. It sees nothing of the
 * program, nor the program anything of it. Libraries are not even indexed until one is needed.
 */
public final class PrivateLoader extends ClassLoader {
  private static final String CORE = "META-INF/foreread/core.jar";
  private static final String LIBRARIES = "META-INF/foreread/lib/";

  static {
    registerAsParallelCapable();
  }

  private final ClassLoader platform = getPlatformClassLoader();
  private final File jar;
  private final RandomAccessFile file;
  private final ZipIndex outer;
  private final ZipIndex core;

  /** Guarded by itself; empty until a class is not found in the core. */
  private final List<ZipIndex> libraries = new ArrayList<>();

  PrivateLoader(File jar) throws IOException {
    super("foreread", getPlatformClassLoader());
    this.jar = jar;
    this.file = new RandomAccessFile(jar, "r");
    this.outer = new ZipIndex(file, 0, file.length());
    this.core = outer.nested(CORE);
  }

  public File jar() {
    return jar;
  }

  /** The file that classes are read from, which the hooks must leave alone. */
  public RandomAccessFile openFile() {
    return file;
  }

  /** The entries of the agent's own nested jar that begin with a prefix. */
  public List<String> coreEntriesFrom(String prefix) {
    return core.namesFrom(prefix);
  }

  public byte @Nullable [] bytesOf(String entry) throws IOException {
    byte[] bytes = core.read(entry);
    if (bytes != null) {
      return bytes;
    }
    synchronized (libraries) {
      if (libraries.isEmpty()) {
        for (String name : outer.namesFrom(LIBRARIES)) {
          if (name.endsWith(".jar")) {
            libraries.add(outer.nested(name));
          }
        }
      }
      for (int at = 0; bytes == null && at < libraries.size(); at++) {
        bytes = libraries.get(at).read(entry);
      }
    }
    return bytes;
  }

  @Override
  protected Class<?> loadClass(String name, boolean resolve) throws ClassNotFoundException {
    if (name.startsWith("java.") || name.startsWith("sun.nio.")) {
      // Not Class.forName, which a security manager may refuse in the middle of a read.
      return platform.loadClass(name);
    }
    if (name.startsWith("io.foreread.launch.")) {
      return Class.forName(name, false, PrivateLoader.class.getClassLoader());
    }
    if (!name.startsWith("io.") && !name.startsWith("net.") && !name.contains(".parquet.")) {
      return super.loadClass(name, resolve);
    }
    synchronized (getClassLoadingLock(name)) {
      Class<?> loaded = findLoadedClass(name);
      return loaded != null ? loaded : findClass(name);
    }
  }

  @Override
  protected Class<?> findClass(String name) throws ClassNotFoundException {
    try {
      byte[] bytes = bytesOf(name.replace('.', '/').concat(".class"));
      if (bytes == null) {
        throw new ClassNotFoundException(name);
      }
      return defineClass(name, bytes, 0, bytes.length, PrivateLoader.class.getProtectionDomain());
    } catch (IOException e) {
      throw new ClassNotFoundException(name, e);
    }
  }

  @Override
  public @Nullable InputStream getResourceAsStream(String name) {
    try {
      byte[] bytes = bytesOf(name);
      return bytes == null ? null : new ByteArrayInputStream(bytes);
    } catch (IOException e) {
      throw new UncheckedIOException(e);
    }
  }
}
