package io.foreread.agent;

import static java.util.Objects.requireNonNull;

import io.foreread.disks.device.Signal;
import org.jspecify.annotations.Nullable;

/**
 * Makes the {@link Plan} and loads classes on a second thread, while the first installs the hooks.
 */
final class Preparation implements Runnable {
  private final String arguments;
  private final Preloader preloader;
  private final Messages messages;
  private final Signal done = new Signal();
  private @Nullable Plan plan;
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
      plan = new Plan(arguments, messages);
      preloader.loadWatching();
      if (plan.settings.asksForServing()) {
        preloader.run();
      }
    } catch (RuntimeException | Error e) {
      failure = e;
    }
    done.raise();
    preloader.loadRunning();
  }

  Plan await() throws InterruptedException {
    if (!done.await(Long.MAX_VALUE / 2)) {
      throw new InterruptedException();
    } else if (failure instanceof Error error) {
      throw error;
    } else if (failure != null) {
      throw (RuntimeException) failure;
    }
    return requireNonNull(plan);
  }
}
