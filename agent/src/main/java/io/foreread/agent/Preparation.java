package io.foreread.agent;

import static java.util.Objects.requireNonNull;

import com.google.errorprone.annotations.concurrent.GuardedBy;
import io.foreread.agent.host.Machine;
import io.foreread.agent.host.Scope;
import io.foreread.agent.options.Option;
import io.foreread.agent.options.Options;
import io.foreread.agent.options.Settings;
import io.foreread.cache.CacheHost;
import io.foreread.cache.base.CacheSettings;
import io.foreread.disks.store.PrivateFiles;
import java.nio.file.Path;
import java.util.List;
import java.util.Map;
import java.util.function.Consumer;
import org.jspecify.annotations.Nullable;

/** The part of start-up that needs no hooks, done on a second thread while they are installed. */
final class Preparation implements Runnable {

  /**
   * What an agent is made from. {@code refusal} is the mistake in the options for which it stands
   * down, or null.
   */
  record Plan(
      Options options,
      CacheSettings settings,
      long memory,
      Scope scope,
      Path state,
      PrivateFiles files,
      long pid,
      long descriptors,
      int user,
      long threads,
      @Nullable String refusal) {}

  private final String arguments;
  private final Preloader preloader;
  private final Messages messages;

  @GuardedBy("this")
  private @Nullable Plan plan;

  @GuardedBy("this")
  private @Nullable Throwable failure;

  Preparation(String arguments, Preloader preloader, Messages messages) {
    this.arguments = arguments;
    this.preloader = preloader;
    this.messages = messages;
  }

  @Override
  public void run() {
    try {
      preloader.loadAssembler();
      Plan made = makePlan();
      preloader.loadTiming();
      if (made.settings.asksForServing()) {
        preloader.accept(CacheHost.Part.PLANNING);
        preloader.accept(CacheHost.Part.SERVING);
      }
      synchronized (this) {
        plan = made;
        notifyAll();
      }
    } catch (RuntimeException | Error e) {
      synchronized (this) {
        failure = e;
        notifyAll();
      }
    }
    preloader.loadRunning();
  }

  /** Takes the mistakes in the options that must not be passed over. */
  private final class Refusals implements Consumer<String> {
    @Nullable String first;

    @Override
    public void accept(String mistake) {
      String reason =
          mistake.startsWith("ignoring ")
              ? "cannot use " + mistake.substring("ignoring ".length())
              : mistake;
      first = first != null ? first : reason;
      messages.accept("standing down: " + reason);
    }
  }

  private Plan makePlan() {
    Map<String, String> environment = Machine.environment();
    var refusals = new Refusals();
    Options options =
        Options.read(arguments, System.getProperties(), environment, messages, refusals);
    Scope scope = new Scope(List.of(), List.of(), List.of(), messages);
    try {
      scope = refusals.first == null ? Settings.scope(options, messages) : scope;
    } catch (IllegalArgumentException malformedGlob) {
      refusals.accept(String.valueOf(malformedGlob.getMessage()));
    }
    if (refusals.first != null) {
      options.keepOnlyMonitoring();
    }
    if (options.isHelpWanted()) {
      Messages.print(Option.help());
    }
    long maxHeap = Runtime.getRuntime().maxMemory();
    long machine = Machine.memory();
    long memory = Settings.memory(options, machine, Machine.addressSpace(), maxHeap, messages);
    long pageCache = Settings.pageCache(options, machine, maxHeap, messages);
    CacheSettings settings = Settings.cache(options, memory, maxHeap);
    settings = settings.withMemory(settings.memory().withPageCache(pageCache));
    if (settings.asksForServing()) {
      scope.noteThatFilesAreServed();
    }
    int user = Machine.user();
    return new Plan(
        options,
        settings,
        memory,
        scope,
        Settings.state(options, System.getProperties(), environment),
        new PrivateFiles(user),
        Machine.pid(),
        Machine.descriptors(),
        user,
        Machine.threads(),
        refusals.first);
  }

  synchronized Plan await() throws InterruptedException {
    while (plan == null && failure == null) {
      wait();
    }

    if (failure instanceof Error error) {
      throw error;
    }
    if (failure != null) {
      throw (RuntimeException) failure;
    }
    return requireNonNull(plan);
  }
}
