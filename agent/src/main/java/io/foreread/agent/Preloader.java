package io.foreread.agent;

import io.foreread.cache.CacheHost;
import io.foreread.launch.PrivateLoader;
import java.util.function.Consumer;

/**
 * Loads all that a read can need, before the first one needs it. Loading a class runs other agents'
 * transformers, which read jars, and that must not happen in the middle of the cache's own work.
 * Each is initialized too: one whose initializer met a program's full stack or heap would stay
 * unusable for good.
 */
final class Preloader implements Consumer<CacheHost.Part> {
  private static final String ROOT = "io/foreread/";

  /** What a program needs whose reads are only timed. */
  private static final String[] TIMING = {
    "agent/host/InodeSet",
    "agent/host/Mount",
    "agent/host/LinkResolver",
    "agent/host/SharedLimits",
    "agent/host/ThreadBudget",
    "predictor/table/PathBytes",
    "predictor/forecast/BlockKey",
    "cache/base/",
    "cache/file/",
    "cache/KernelReads",
    "cache/OpenFile",
    "cache/Trail",
    "cache/names/Sighting",
    "cache/plan/Bookkeeper",
    "disks/queue/AwaitedJob",
    "disks/queue/BestRate",
    "disks/queue/RunningMedian",
    "disks/queue/Device",
    "disks/queue/Gauge",
    "disks/queue/PrefetchQueues",
    "disks/queue/ThreadScheduler"
  };

  /** What the agent's own start and end need, once the hooks are in place. */
  private static final String[] RUNNING = {
    "agent/Agent",
    "agent/Live",
    "agent/HintReceiver",
    "agent/RestoreStarter",
    "agent/host/Linux",
    "agent/host/StoreNames",
    "agent/status/",
    "cache/Core",
    "cache/ReadCache",
    "cache/Readiness",
    "cache/LearnedPaths",
    "cache/TableKeeper",
    "cache/names/NameWatcher",
    "disks/store/BlockStore",
    "predictor/hint/HintLists",
    "predictor/table/SuccessorTable",
    "predictor/table/HotPages",
    "predictor/table/Rows",
    "predictor/table/FileNames",
    "predictor/table/Verdicts"
  };

  private static final String[] PLANNING = {"predictor/", "disks/", "cache/", "agent/host/"};

  /** The parts of those that only serving needs. */
  private static final String[] SERVING = {
    "disks/store/",
    "copies/",
    "cache/ram/",
    "cache/fetch/",
    "cache/Reader",
    "cache/Reporter",
    "cache/Serving.",
    "cache/ServedTrails",
    "cache/kernel/PoolStaging"
  };

  /** And those that only workers run. */
  private static final String[] WORKERS = {
    "cache/names/",
    "cache/kernel/MountProbe",
    "predictor/table/TableReader",
    "predictor/table/TableWriter"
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

  @Override
  public void accept(CacheHost.Part part) {
    load(part == CacheHost.Part.SERVING ? SERVING : PLANNING, part == CacheHost.Part.PLANNING);
  }

  /** The installer needs these a moment after it starts, and has other things to load first. */
  void loadAssembler() {
    for (String name : ASSEMBLER) {
      initialize("net.bytebuddy.jar.asm." + name);
    }
  }

  void loadTiming() {
    load(TIMING, false);
    for (String name : JDK_CLASSES) {
      initialize(name);
    }
  }

  /** This only saves time: the thread that installs the hooks would load them next. */
  void loadRunning() {
    load(RUNNING, false);
  }

  /** The hooks' own classes can be loaded only once the JDK has its side of them. */
  void loadHooks() {
    load(new String[] {"agent/jdk/", "agent/intercept/"}, false);
  }

  private void load(String[] prefixes, boolean onlyWatching) {
    for (String prefix : prefixes) {
      for (String entry : loader.coreEntriesFrom(ROOT + prefix)) {
        if (!(onlyWatching && (beginsWith(entry, SERVING) || beginsWith(entry, WORKERS)))
            && entry.endsWith(".class")
            && !entry.endsWith("package-info.class")) {
          initialize(entry.substring(0, entry.length() - ".class".length()).replace('/', '.'));
        }
      }
    }
  }

  private static boolean beginsWith(String entry, String[] prefixes) {
    for (String prefix : prefixes) {
      if (entry.startsWith(prefix, ROOT.length())) {
        return true;
      }
    }
    return false;
  }

  private void initialize(String name) {
    try {
      Class.forName(name, true, loader);
    } catch (ClassNotFoundException e) {
      throw new IllegalStateException(e);
    }
  }
}
