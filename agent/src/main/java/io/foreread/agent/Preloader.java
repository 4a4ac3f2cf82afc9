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

  /** The JDK's classes with an initializer that a read may be the first to need. */
  private static final String[] JDK_CLASSES = {
    "java.lang.StrictMath",
    "java.util.HashMap$TreeNode",
    "java.util.concurrent.locks.LockSupport",
    "java.util.zip.CRC32C"
  };

  private final PrivateLoader loader;

  Preloader(PrivateLoader loader) {
    this.loader = loader;
  }

  @Override
  public void run() {
    for (String prefix : PACKAGES) {
      load(prefix);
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

  private void load(String prefix) {
    for (String entry : loader.coreEntries()) {
      if (entry.startsWith(prefix)
          && entry.endsWith(".class")
          && !entry.endsWith("package-info.class")) {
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
