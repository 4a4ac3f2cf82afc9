package io.foreread.agent;

import io.foreread.launch.PrivateLoader;

/**
 * Loads all that a read can need, before the first one is hooked. Loading a class runs other
 * agents' transformers, which read jars, and that must not happen in the middle of the cache's own
 * work. Each is initialized too: one whose initializer met a program's full stack or heap would
 * stay unusable for good.
 */
final class Preloader implements Runnable {
  private static final String[] PACKAGES = {
    "io/foreread/predictor/", "io/foreread/disks/", "io/foreread/cache/", "io/foreread/agent/host/"
  };

  /** The parts of those that only serving needs. */
  private static final String[] SERVING = {
    "io/foreread/disks/store/",
    "io/foreread/cache/ram/",
    "io/foreread/cache/fetch/",
    "io/foreread/cache/Reader",
    "io/foreread/cache/Reporter",
    "io/foreread/cache/Serving."
  };

  /** The JDK's classes with an initializer that a read may be the first to need. */
  private static final String[] JDK_CLASSES = {
    "java.lang.StrictMath",
    "java.nio.MappedMemoryUtils",
    "java.util.HashMap$TreeNode",
    "java.util.concurrent.locks.LockSupport",
    "java.util.zip.CRC32C"
  };

  private static final String[] ASSEMBLER = {
    "ClassWriter",
    "SymbolTable",
    "MethodWriter",
    "ByteVector",
    "Type",
    "Frame",
    "Label",
    "ClassReader"
  };

  private final PrivateLoader loader;

  Preloader(PrivateLoader loader) {
    this.loader = loader;
  }

  /** Loads what serving needs. */
  @Override
  public void run() {
    for (String prefix : SERVING) {
      load(prefix);
    }
  }

  /** The installer needs these a moment after it starts, and has other things to load first. */
  void loadAssembler() {
    for (String name : ASSEMBLER) {
      initialize("net.bytebuddy.jar.asm." + name);
    }
  }

  void loadWatching() {
    for (String prefix : PACKAGES) {
      load(prefix, SERVING);
    }
    for (String name : JDK_CLASSES) {
      initialize(name);
    }
  }

  /** The hooks' own classes can be loaded only once the JDK has its side of them. */
  void loadHooks() {
    load("io/foreread/agent/jdk/");
    load("io/foreread/agent/intercept/");
  }

  private void load(String prefix, String... except) {
    for (String entry : loader.coreEntries()) {
      boolean wanted = entry.startsWith(prefix);
      for (int at = 0; wanted && at < except.length; at++) {
        wanted = !entry.startsWith(except[at]);
      }
      if (wanted && entry.endsWith(".class") && !entry.endsWith("package-info.class")) {
        initialize(entry.substring(0, entry.length() - ".class".length()).replace('/', '.'));
      }
    }
  }

  private void initialize(String name) {
    try {
      Class.forName(name, true, loader);
    } catch (ClassNotFoundException e) {
      throw new IllegalStateException(e);
    }
  }
}
