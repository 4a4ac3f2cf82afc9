package io.foreread.agent;

import io.foreread.agent.host.Machine;
import io.foreread.agent.host.Scope;
import io.foreread.agent.options.Option;
import io.foreread.agent.options.Options;
import io.foreread.agent.options.Settings;
import io.foreread.cache.base.CacheSettings;
import io.foreread.disks.store.PrivateFiles;
import java.nio.file.Path;
import java.util.List;
import java.util.Map;
import java.util.function.Consumer;
import org.jspecify.annotations.Nullable;

/** What the options and the machine decide before the agent starts. */
final class Plan implements Consumer<String> {
  final Options options;
  final CacheSettings settings;
  final long memory;
  final Scope scope;
  final Path state;
  final int user = Machine.user();
  final PrivateFiles files = new PrivateFiles(user);
  final long pid = Machine.pid();
  final long descriptors = Machine.descriptors();
  final long threads = Machine.threads();

  /** The first mistake in the options that makes the agent stand down; null if there is none. */
  @Nullable String refusal;

  /** The warnings about the options. */
  final List<String> mistakes;

  private final Messages messages;

  Plan(String arguments, Messages messages) {
    this.messages = messages;
    Map<String, String> environment = Machine.environment();
    options = Options.read(arguments, System.getProperties(), environment, messages, this);
    Scope chosen = new Scope(List.of(), List.of(), List.of(), messages);
    try {
      chosen = refusal == null ? Settings.scope(options, messages) : chosen;
    } catch (IllegalArgumentException malformedGlob) {
      accept(String.valueOf(malformedGlob.getMessage()));
    }
    scope = chosen;
    if (refusal != null) {
      options.keepOnlyMonitoring();
    }
    if (options.isHelpWanted()) {
      Messages.print(Option.help());
    }
    long maxHeap = Runtime.getRuntime().maxMemory();
    long machine = Machine.memory();
    memory = Settings.memory(options, machine, Machine.addressSpace(), maxHeap, messages);
    settings =
        Settings.cache(
            options, memory, maxHeap, Settings.pageCache(options, machine, maxHeap, messages));
    if (settings.asksForServing()) {
      scope.noteThatFilesAreServed();
    }
    state = Settings.state(options, System.getProperties(), environment);
    mistakes = messages.kept();
  }

  /** Takes a mistake that could make the agent do more than the operator meant. */
  @Override
  public void accept(String mistake) {
    String reason =
        mistake.startsWith("ignoring ")
            ? "cannot use " + mistake.substring("ignoring ".length())
            : mistake;
    refusal = refusal != null ? refusal : reason;
    messages.accept("standing down: " + reason);
  }
}
