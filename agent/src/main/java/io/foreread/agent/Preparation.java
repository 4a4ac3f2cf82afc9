package io.foreread.agent;

import static java.util.Objects.requireNonNull;

import com.google.errorprone.annotations.concurrent.GuardedBy;
import io.foreread.agent.host.Machine;
import io.foreread.agent.host.Scope;
import io.foreread.agent.options.Option;
import io.foreread.agent.options.Options;
import io.foreread.agent.options.PathText;
import io.foreread.agent.options.Settings;
import io.foreread.cache.CacheHost;
import io.foreread.cache.base.CacheSettings;
import io.foreread.disks.store.PrivateFiles;
import java.nio.file.Path;
import java.util.List;
import java.util.Map;
import org.jspecify.annotations.Nullable;

/** The part of start-up that needs no hooks, done on a second thread while they are installed. */
final class Preparation implements Runnable {
  /** How long {@code main} may be held up by an included folder whose mount does not answer. */
  private static final long LINKS_PATIENCE_MILLIS = 500;

  /** What an agent is made from. */
  record Plan(
      Options options,
      CacheSettings settings,
      long memory,
      Scope scope,
      Path state,
      PrivateFiles files,
      long pid,
      long descriptors) {}

  private final String arguments;
  private final Preloader preloader;
  private final Messages messages;

  @GuardedBy("this")
  private @Nullable Plan plan;

  @GuardedBy("this")
  private @Nullable Throwable failure;

  @GuardedBy("this")
  private boolean linksResolved;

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
      made.scope.resolveLinks();
      for (Option option :
          List.of(Option.INCLUDE, Option.EXCLUDE, Option.IMMUTABLE, Option.PRELOAD)) {
        for (String pattern : made.options.patterns(option)) {
          if (!PathText.isUrl(pattern) && Scope.isMissing(pattern)) {
            messages.accept(
                option.key
                    + " names "
                    + pattern
                    + ", which does not exist"
                    + (pattern.contains(",") || pattern.contains(";")
                        ? "; separate folders with ':'"
                        : ""));
          }
        }
      }
    } catch (RuntimeException | Error e) {
      synchronized (this) {
        failure = e;
      }
    } finally {
      synchronized (this) {
        linksResolved = true;
        notifyAll();
      }
    }
    preloader.loadRunning();
  }

  private Plan makePlan() {
    Map<String, String> environment = Machine.environment();
    Options options = Options.read(arguments, System.getProperties(), environment, messages);
    if (options.isHelpWanted()) {
      Messages.print(Option.help());
    }
    long maxHeap = Runtime.getRuntime().maxMemory();
    long machine = Machine.memory();
    long memory = Settings.memory(options, machine, Machine.addressSpace(), maxHeap, messages);
    long pageCache = Settings.pageCache(options, machine, maxHeap, messages);
    CacheSettings settings = Settings.cache(options, memory, maxHeap);
    return new Plan(
        options,
        settings.withMemory(settings.memory().withPageCache(pageCache)),
        memory,
        Settings.scope(options),
        Settings.state(options, System.getProperties(), environment),
        new PrivateFiles(Machine.user()),
        Machine.pid(),
        Machine.descriptors());
  }

  synchronized Plan await() throws InterruptedException {
    while (plan == null && failure == null) {
      wait();
    }
    long deadline = System.nanoTime() + LINKS_PATIENCE_MILLIS * 1_000_000;
    for (long left = LINKS_PATIENCE_MILLIS;
        !linksResolved && left > 0;
        left = (deadline - System.nanoTime()) / 1_000_000) {
      wait(left);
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
