package io.foreread.agent.options;

import io.foreread.agent.host.Machine;
import io.foreread.agent.host.Scope;
import io.foreread.cache.base.CacheSettings;
import io.foreread.cache.base.Controls;
import io.foreread.cache.base.MemoryPlan;
import io.foreread.disks.store.Placement;
import io.foreread.disks.store.StoreSettings;
import io.foreread.predictor.table.TableSettings;
import io.foreread.predictor.table.Weighting;
import java.nio.file.Path;
import java.util.List;
import java.util.Map;
import java.util.Properties;
import java.util.function.Consumer;

/** Turns options into the cache's settings, filling in what depends on the machine. */
public final class Settings {
  private Settings() {}

  /** The bound on the agent's memory, given the machine's, the addresses left and the heap's. */
  public static long memory(
      Options options, long machine, long addresses, long maxHeap, Consumer<String> complain) {
    // Most addresses stay free for the program's threads, mappings and buffers.
    if (!options.isSet(Option.MEMORY)) {
      return Math.min(Machine.safeShare(machine, maxHeap), Math.max(Machine.LEAST, addresses / 8));
    }
    long inMemory = Machine.mostAffordable(machine, maxHeap);
    long most = Math.min(inMemory, Math.max(Machine.LEAST, addresses / 2));
    if (options.number(Option.MEMORY) > most) {
      String room =
          most < inMemory
              ? "the " + (addresses >> 20) + " MiB that ulimit leaves"
              : (machine >> 20) + " MiB";
      complain.accept(doesNotFit(options, Option.MEMORY, room, most));
    }
    return Math.min(most, options.number(Option.MEMORY));
  }

  /** The most unread data to pull into the page cache, which counts toward a container's limit. */
  public static long pageCache(
      Options options, long machine, long maxHeap, Consumer<String> complain) {
    long most = Machine.mostAffordable(machine, maxHeap);
    if (!options.isSet(Option.PAGE_CACHE)) {
      return Math.min(machine / 4, Math.max(Machine.LEAST, most / 2));
    }
    if (options.number(Option.PAGE_CACHE) > most) {
      complain.accept(doesNotFit(options, Option.PAGE_CACHE, (machine >> 20) + " MiB", most));
    }
    return Math.min(most, options.number(Option.PAGE_CACHE));
  }

  public static CacheSettings cache(Options options, long memory, long maxHeap, long pageCache) {
    var controls = new Controls(true, true, true);
    apply(options, controls);
    controls.copies = options.isOn(Option.COPIES);
    controls.boundsWarmUp =
        options.isSet(Option.PAGE_CACHE) && options.number(Option.PAGE_CACHE) > 0;
    int blockSize = (int) options.number(Option.BLOCK_SIZE);
    List<Path> directories = options.paths(Option.DIRS);
    long diskSize =
        options.isSet(Option.DISK_SIZE)
            ? options.number(Option.DISK_SIZE)
            : StoreSettings.SHARE_OF_FREE_SPACE;
    return new CacheSettings(
        blockSize,
        MemoryPlan.divide(memory, maxHeap, blockSize, directories.size(), diskSize, pageCache),
        options.number(Option.REVALIDATE),
        options.isOn(Option.ENGAGE),
        controls,
        table(options),
        directories,
        diskSize,
        options.get(Option.PLACEMENT, Placement.class));
  }

  /** Changes the controls for which options are set. */
  public static void apply(Options options, Controls controls) {
    if (options.isSet(Option.PREFETCH)) {
      controls.prefetch = options.isOn(Option.PREFETCH);
    }
    if (options.isSet(Option.FILL)) {
      controls.fill = options.isOn(Option.FILL);
    }
    if (options.isSet(Option.NAMES)) {
      controls.names = options.isOn(Option.NAMES);
    }
    if (options.isSet(Option.MAX_RATE)) {
      controls.caps.bytes = options.number(Option.MAX_RATE);
    }
    if (options.isSet(Option.MAX_REQUESTS)) {
      controls.caps.requests = options.number(Option.MAX_REQUESTS);
    }
  }

  public static Scope scope(Options options, Consumer<String> warn) {
    return new Scope(
        options.patterns(Option.INCLUDE),
        options.patterns(Option.EXCLUDE),
        options.patterns(Option.IMMUTABLE),
        warn);
  }

  public static TableSettings table(Options options) {
    return new TableSettings(
        (int) options.number(Option.BRANCH_FACTOR),
        (int) options.number(Option.LOOKAHEAD),
        options.get(Option.FETCH_THRESHOLD, Double.class),
        (int) options.number(Option.WEIGHT_CEILING),
        options.get(Option.WEIGHTING, Weighting.class));
  }

  /** The folder for the table: the given one, or one for this application in the user's cache. */
  public static Path state(
      Options options, Properties properties, Map<String, String> environment) {
    Path given = options.path(Option.STATE);
    if (given != null) {
      return given;
    }
    return stateRoot(properties, environment)
        .resolve(application(properties.getProperty("sun.java.command", "")));
  }

  /** The folder that holds each application's default state folder. */
  public static Path stateRoot(Properties properties, Map<String, String> environment) {
    String cache = environment.getOrDefault("XDG_CACHE_HOME", "");
    String home = environment.getOrDefault("HOME", "");
    home = home.startsWith("/") ? home : properties.getProperty("user.home", "");
    // A user without a home has "?" for one, which must not become a folder wherever we happen to
    // be.
    String root =
        cache.startsWith("/") ? cache : (home.startsWith("/") ? home : "/nonexistent") + "/.cache";
    return Path.of(root, "foreread");
  }

  /** The main class, or the jar's name without its version, so that an upgrade keeps the table. */
  static String application(String command) {
    int jar = command.indexOf(".jar");
    int space = command.indexOf(' ');
    boolean isJar = jar > 0 && (space < 0 || space > jar || command.startsWith("/"));
    String main = command.substring(0, isJar ? jar : space < 0 ? command.length() : space);
    var name = new StringBuilder();
    for (int at = main.lastIndexOf('/') + 1; at < main.length() && name.length() < 100; at++) {
      char next = main.charAt(at);
      if (isJar
          && next == '-'
          && at + 1 < main.length()
          && Character.isDigit(main.charAt(at + 1))) {
        break;
      }
      boolean isMark = next == '-' || (next == '.' && name.length() > 0);
      name.append(isMark || (next < 128 && Character.isLetterOrDigit(next)) ? next : '_');
    }
    return name.isEmpty() ? "java" : name.toString();
  }

  private static String doesNotFit(Options options, Option option, String room, long most) {
    String given = option.key + "=" + options.text(option);
    return given + " does not fit beside the heap in " + room + "; using " + (most >> 20) + "m";
  }
}
