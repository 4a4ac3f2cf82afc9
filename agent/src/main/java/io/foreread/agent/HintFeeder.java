package io.foreread.agent;

import io.foreread.agent.host.Machine;
import io.foreread.cache.ReadCache;
import io.foreread.cache.file.Names;
import io.foreread.disks.device.Signal;
import io.foreread.disks.device.Timeouts;
import io.foreread.disks.store.PrivateFiles;
import io.foreread.objects.Urls;
import io.foreread.trace.TextInput;
import java.io.FileInputStream;
import java.io.IOException;
import java.nio.file.Files;
import java.nio.file.Path;
import java.util.HashSet;
import java.util.Map;
import java.util.Set;
import java.util.function.Consumer;

/**
 * Discloses the lines of a hint file as the program makes room for them, so it may be of any
 * length.
 */
final class HintFeeder implements Runnable {

  private static final int PATHS_CHECKED = 8;

  private final Set<Path> found = new HashSet<>();
  private final Path file;
  private final HintReceiver receiver;
  private final ReadCache cache;
  private final Signal ending;
  private final Consumer<String> warn;

  /**
   * Until the program must make room for more lines. Whole files before that are fetched at the
   * start.
   */
  private boolean starting = true;

  HintFeeder(
      Path file, HintReceiver receiver, ReadCache cache, Signal ending, Consumer<String> warn) {
    this.file = file;
    this.receiver = receiver;
    this.cache = cache;

    this.ending = ending;
    this.warn = warn;
    cache.progress.taskBegins();
  }

  @Override
  public void run() {
    boolean complained = false;
    Map<String, String> environment = Machine.environment();
    try (TextInput text = TextInput.open(new FileInputStream(file.toFile()))) {
      for (String line; (line = text.readLine()) != null && awaitRoom(); ) {
        try {
          HintLine hint = HintLine.parse(line, environment);
          if (hint != null && hint.length() > 0) {
            Object path =
                Names.isUrl(hint.path())
                    ? reachable(Urls.canonical(hint.path()))
                    : checked(Path.of(hint.path()));
            if (starting && hint.offset() == 0 && hint.length() == Long.MAX_VALUE) {
              receiver.preload(path);
            }
            receiver.accept(path, new long[] {hint.offset(), hint.length()});
          }
        } catch (IllegalArgumentException e) {
          if (!complained) {
            String cause = e.getMessage() + TextInput.localeAdvice(line);
            warn.accept(
                file + ", line " + text.lineNumber() + ": " + cause + "; skipping such lines");
          }
          complained = true;
        }
      }
    } catch (IOException e) {
      warn.accept("cannot read the hints in " + file + ": " + PrivateFiles.causeOf(e));
    } finally {
      endStart();
    }
  }

  private void endStart() {
    if (starting) {
      starting = false;
      cache.progress.taskEnded();
    }
  }

  /**
   * Looking up every file would cost the round trips that hints hide; the first few show a mistake.
   */
  private Path checked(Path path) {
    if (found.size() < PATHS_CHECKED && !found.contains(path) && cache.policy.mayTouchNamed()) {
      if (!Files.exists(path)) {
        throw new IllegalArgumentException("there is no file '" + path + "'");
      }
      found.add(path);
    }
    return path;
  }

  /** The program may make its client only when it is ready. */
  private String reachable(String url) {
    while (receiver.awaitsClient(url) && !cache.executor.await(ending, Timeouts.POLL)) {
      if (cache.progress.sinceStart() > Timeouts.NO_PROGRESS) {
        endStart();
      }
    }
    return url;
  }

  private boolean awaitRoom() {
    while (cache.pendingHints() >= cache.hints.capacity() / 2 && !ending.isRaised()) {
      endStart();
      cache.executor.await(ending, Timeouts.POLL);
    }
    return !ending.isRaised();
  }
}
