package io.foreread.agent;

import io.foreread.launch.PrivateLoader;

/**
 * Loads all that a read can need, before the first one needs it. Loading a class runs other agents'
 * transformers, which read jars, and that must not happen in the middle of the cache's own work.
 * Each is initialized too: one whose initializer met a program's full stack or heap would stay
 * unusable for good. The planning thread and the workers load their own classes.
 */
final class Preloader implements Runnable {
  private final PrivateLoader loader;

  Preloader(PrivateLoader loader) {
    this.loader = loader;
  }

  /** Loads what serving needs. */
  @Override
  public void run() {
    load("cache/ram/", "cache/serve/", "disks/store/", "predictor/forecast/", "predictor/hint/");
  }

  /** The installer needs these a moment after it starts, and has other things to load first. */
  void loadAssembler() {
    initialize(
        "net.bytebuddy.jar.asm.", "ClassWriter", "SymbolTable", "MethodWriter", "ByteVector");
    initialize("net.bytebuddy.jar.asm.", "Type", "Frame", "Label", "ClassReader");
  }

  /**
   * Loads what watching needs, with the JDK's classes whose initializers a read may be the first to
   * run.
   */
  void loadWatching() {
    load("agent/host/", "cache/base/", "cache/file/", "disks/device/");
    load("cache/KernelReads", "cache/OpenFile", "cache/Watcher", "cache/names/Listings.");
    load("trace/Event", "predictor/table/PathBytes", "predictor/forecast/BlockKey");
    initialize(
        "java.",
        "lang.StrictMath",
        "lang.Long$LongCache",
        "util.HashMap$TreeNode",
        "util.zip.CRC32C");
  }

  /** This only saves time: the thread that installs the hooks would load them next. */
  void loadRunning() {
    load("agent/Agent", "agent/Live", "agent/status/", "cache/ReadCache", "cache/TableKeeper");
    load("predictor/table/SuccessorTable", "predictor/table/HotPages", "predictor/table/Rows");
  }

  /** The hooks' own classes can be loaded only once the JDK has its side of them. */
  void loadHooks() {
    load("agent/jdk/", "agent/intercept/");
  }

  private void load(String... prefixes) {
    for (String prefix : prefixes) {
      for (String entry : loader.coreEntriesFrom("io/foreread/" + prefix)) {
        if (entry.endsWith(".class") && !entry.endsWith("package-info.class")) {
          initialize("", entry.substring(0, entry.lastIndexOf('.')).replace('/', '.'));
        }
      }
    }
  }

  private void initialize(String prefix, String... names) {
    try {
      for (String name : names) {
        Class.forName(prefix + name, true, loader);
      }
    } catch (ClassNotFoundException e) {
      throw new IllegalStateException(e);
    }
  }
}
