package io.foreread.agent;

import io.foreread.agent.host.Scope;
import io.foreread.agent.intercept.IoListener;
import io.foreread.agent.jdk.KillSwitch;
import io.foreread.cache.ReadCache;
import io.foreread.objects.ObjectHost;
import io.foreread.objects.ObjectOrigins;
import io.foreread.objects.ObjectStores;
import io.foreread.objects.hook.LibraryHooks;
import java.lang.instrument.Instrumentation;
import java.util.function.Consumer;
import org.jspecify.annotations.Nullable;

/** The agent's side of the object stores. It exists only if {@code include} names a URL. */
public final class ObjectAccess {
  public final ObjectStores stores;
  public final LibraryHooks hooks;
  private final Consumer<String> warn;

  /** The cache must have been made with these origins. */
  public ObjectAccess(
      ReadCache cache,
      ObjectOrigins origins,
      Scope scope,
      @Nullable IoListener recorder,
      Instrumentation instrumentation,
      Consumer<String> warn) {
    var host =
        new ObjectHost(
            scope,
            () -> KillSwitch.cause() == null,
            KillSwitch::trip,
            warn,
            recorder == null ? null : recorder::accept);
    this.stores = new ObjectStores(cache, origins, host);
    this.hooks = new LibraryHooks(instrumentation, stores);
    this.warn = warn;
  }

  public void start() {
    try {
      hooks.install();
    } catch (ReflectiveOperationException | RuntimeException e) {
      warn.accept("objects are left alone, since their libraries cannot be hooked: " + e);
    }
  }

  void stop() {
    hooks.uninstall();
    stores.close();
  }
}
