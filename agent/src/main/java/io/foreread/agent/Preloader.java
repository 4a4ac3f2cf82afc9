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

  private static final String HOOKS = "io/foreread/agent/hooks/";

  private final PrivateLoader loader;

  Preloader(PrivateLoader loader) {
    this.loader = loader;
  }

  @Override
  public void run() {
    for (String prefix : PACKAGES) {
      load(prefix);
    }
  }

  /** The hooks' own classes can be loaded only once the JDK has its side of them. */
  void loadHooks() {
    load(HOOKS);
  }

  private void load(String prefix) {
    for (String entry : loader.coreEntries()) {
      if (entry.startsWith(prefix)
          && entry.endsWith(".class")
          && !entry.endsWith("package-info.class")) {
        try {
          Class.forName(
              entry.substring(0, entry.length() - ".class".length()).replace('/', '.'),
              true,
              loader);
        } catch (ClassNotFoundException e) {
          throw new IllegalStateException(e);
        }
      }
    }
  }
}
