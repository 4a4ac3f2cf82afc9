package io.foreread.agent;

import io.foreread.agent.jdk.AgentThread;
import io.foreread.agent.options.Option;
import io.foreread.agent.options.Options;
import io.foreread.agent.options.Settings;
import io.foreread.cache.ReadCache;
import io.foreread.disks.device.Signal;
import io.foreread.objects.ObjectStores;
import java.util.Collections;
import java.util.LinkedHashMap;
import java.util.List;
import java.util.Map;
import java.util.function.Consumer;
import org.jspecify.annotations.Nullable;

/** Carries out the commands that change a running agent. One thread at a time calls it. */
final class LiveControl {
  private final ReadCache cache;
  private final @Nullable ObjectStores stores;
  private final Plan plan;
  private final Signal ending;
  private final Consumer<String> warn;

  /** What the status page shows. */
  final Map<String, String> inForce = Collections.synchronizedMap(new LinkedHashMap<>());

  private @Nullable PreloadWalk walk;

  LiveControl(
      ReadCache cache,
      @Nullable ObjectStores stores,
      Plan plan,
      Signal ending,
      Consumer<String> warn) {
    this.cache = cache;
    this.stores = stores;
    this.plan = plan;
    this.ending = ending;
    this.warn = warn;
    for (Option option : Option.values()) {
      inForce.put(option.key, plan.options.text(option));
    }
    inForce.put(Option.MEMORY.key, (plan.memory >> 20) + "m");
    long pageCache = plan.settings.memory().pageCacheBytes();
    inForce.put(Option.PAGE_CACHE.key, pageCache == 0 ? "off" : (pageCache >> 20) + "m");
    inForce.put(Option.STATE.key, plan.state.toString());
  }

  /** Has files fetched in place of any that were named before. */
  void preload(List<String> patterns) {
    if (walk != null) {
      walk.cancel();
      cache.cancelPreload();
    }
    walk =
        patterns.isEmpty()
            ? null
            : new PreloadWalk(patterns, plan.options, plan.scope, cache, stores, ending, warn);
    if (walk != null) {
      AgentThread.of("preload", walk).start();
    }
  }

  /** Takes options that the command has checked. */
  void set(Options changes) {
    Settings.apply(changes, cache.settings.controls());
    for (Option option : Option.LIVE) {
      if (changes.isSet(option)) {
        inForce.put(option.key, changes.text(option));
      }
    }
    if (changes.isSet(Option.PRELOAD)) {
      preload(changes.patterns(Option.PRELOAD));
    }
  }
}
