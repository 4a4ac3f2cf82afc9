package io.foreread.agent.options;

import static java.util.Objects.requireNonNull;

import io.foreread.agent.host.Scope;
import io.foreread.cache.file.Names;
import io.foreread.disks.store.PrivateFiles;
import io.foreread.objects.Urls;
import io.foreread.trace.TextInput;
import java.io.File;
import java.io.IOException;
import java.nio.file.Path;
import java.util.ArrayList;
import java.util.HashMap;
import java.util.LinkedHashMap;
import java.util.List;
import java.util.Map;
import java.util.Properties;
import java.util.StringJoiner;
import java.util.StringTokenizer;
import java.util.function.Consumer;
import org.jspecify.annotations.Nullable;

/**
 * The options in force. Those after the jar beat system properties, which beat the environment,
 * which beats the config file. A bad one is reported and passed over, so the next in that order
 * applies, unless it may have been meant to restrict the agent.
 */
public final class Options {
  private static final String PROPERTY_PREFIX = "foreread.";
  private static final String VARIABLE_PREFIX = "FOREREAD_";

  private final Map<Option, Object> values = new HashMap<>();
  private final Map<Option, String> texts = new HashMap<>();
  private final Consumer<String> complain;
  private final Consumer<String> refuse;
  private boolean helpWanted;

  private final Map<String, String> environment;

  private Options(
      Map<String, String> environment, Consumer<String> complain, Consumer<String> refuse) {
    this.refuse = refuse;
    this.environment = environment;
    this.complain = complain;
  }

  /**
   * The same, but {@code refuse} gets the mistakes that could make the agent do more than was
   * meant.
   */
  public static Options read(
      String arguments,
      Properties properties,
      Map<String, String> environment,
      Consumer<String> complain,
      Consumer<String> refuse) {
    var options = new Options(environment, complain, refuse);
    List<String> pairs = splitArguments(arguments);
    // Of two values for one key the later wins, so that a script can append to a fixed line.
    for (int at = pairs.size() - 1; at >= 0; at--) {
      String pair = pairs.get(at);
      int equals = pair.indexOf('=');
      String value = equals < 0 ? null : pair.substring(equals + 1);
      options.offer(equals < 0 ? pair : pair.substring(0, equals), value, "");
    }
    for (String name : properties.stringPropertyNames()) {
      if (hasPrefix(name, PROPERTY_PREFIX)) {
        String key = name.substring(PROPERTY_PREFIX.length());
        options.offer(key, properties.getProperty(name), " in -D" + name);
      }
    }
    for (Map.Entry<String, String> variable : environment.entrySet()) {
      if (hasPrefix(variable.getKey(), VARIABLE_PREFIX) && !isServiceLink(variable)) {
        String key = variable.getKey().substring(VARIABLE_PREFIX.length());
        options.offer(key, variable.getValue(), " in $" + variable.getKey());
      }
    }
    Path config = options.path(Option.CONFIG);
    if (config != null) {
      options.readConfig(config);
    }
    return options;
  }

  /** Reads options that come from one place only, such as a command line. */
  public static Options read(String arguments, Consumer<String> complain) {
    return read(arguments, new Properties(), Map.of(), complain, complain);
  }

  /** Kubernetes describes a service named foreread in variables that begin like ours. */
  private static boolean isServiceLink(Map.Entry<String, String> variable) {
    String name = variable.getKey();
    return variable.getValue().startsWith("tcp://")
        || name.contains("_SERVICE_")
        || name.contains("_TCP");
  }

  private static boolean hasPrefix(String name, String prefix) {
    return name.regionMatches(true, 0, prefix, 0, prefix.length());
  }

  /** Splits at the commas that are outside quotes and a glob's braces, and not before a path. */
  private static List<String> splitArguments(String arguments) {
    var pairs = new ArrayList<String>();
    int start = 0;
    for (int at = 0; at <= arguments.length(); at++) {
      char next = at < arguments.length() ? arguments.charAt(at) : ',';
      int closing =
          next == '{' || next == '"' ? arguments.indexOf(next == '{' ? '}' : '"', at + 1) : -1;
      if (closing >= 0) {
        at = closing;
      } else if (next == ','
          && !PathText.beginsPath(
              arguments.substring(Math.min(at + 1, arguments.length())).stripLeading(), 0)) {
        if (!arguments.substring(start, at).isBlank()) {
          pairs.add(arguments.substring(start, at));
        }
        start = at + 1;
      }
    }
    return pairs;
  }

  private void readConfig(Path file) {
    List<ConfigFile.Setting> settings;
    try {
      settings = ConfigFile.read(file);
    } catch (IOException | IllegalArgumentException e) {
      refuse.accept("cannot read the config file " + file + ": " + PrivateFiles.causeOf(e));
      return;
    }
    var joined = new LinkedHashMap<String, String>();
    for (ConfigFile.Setting setting : settings) {
      String typed = setting.key();
      String key =
          hasPrefix(typed, PROPERTY_PREFIX) ? typed.substring(PROPERTY_PREFIX.length()) : typed;
      Option option = Option.named(key);
      String earlier = option == null ? null : joined.get(option.key);
      String value = setting.value();
      if (option != null && earlier != null && option.kind.isList()) {
        value = unquoted(earlier) + File.pathSeparator + unquoted(value);
      } else if (option != null && earlier != null && !earlier.equals(value)) {
        complain.accept(option.key + " is set twice in " + file + "; using " + value);
      }
      joined.put(option == null ? key : option.key, value);
    }
    for (Map.Entry<String, String> setting : joined.entrySet()) {
      offer(setting.getKey(), setting.getValue(), " in " + file);
    }
  }

  /**
   * Expands a value's paths, and names what is wrong with them. Returns null if it cannot be used.
   */
  private @Nullable String mended(Option option, String typed, String where) {
    String said = option.key + "=" + typed + where;
    if (PathText.isOfWindows(typed)) {
      reject(option, "ignoring " + said + ": it is a Windows path");
      return null;
    }
    String text = option.kind.isList() ? PathText.withColons(typed) : typed;
    if (!text.equals(typed)) {
      complain.accept(said + ": folders are separated by ':', as in " + option.key + "=" + text);
    }
    var items = new StringJoiner(File.pathSeparator);
    for (String each : option.kind.isList() ? PathText.items(text) : List.of(text)) {
      String item = PathText.expanded(each, environment);
      String left = option.kind.namesOwnFiles() ? PathText.unexpandedIn(item) : null;
      if (option.kind.namesOwnFiles() ? Names.isUrl(item) : PathText.isUrlOfFiles(item)) {
        String named = option.key + where + " names " + item;
        complain.accept(named + ", which is a URL; name the folder where it is mounted");
      } else if (left != null) {
        reject(
            option, "ignoring " + item + " in " + option.key + where + ": cannot expand " + left);
      }
      // A pattern that matches nothing still keeps an include from meaning all files.
      if (!option.kind.namesOwnFiles() || (left == null && !Names.isUrl(item))) {
        items.add(item);
      }
    }
    return items.length() == 0 && !text.isEmpty() && option.kind.namesOwnFiles()
        ? null
        : items.toString();
  }

  private void offer(String key, @Nullable String typed, String where) {
    // A value is shown in messages and on the status page.
    String value = typed == null || !typed.contains("@") ? typed : Urls.withoutPassword(typed);
    Option option = Option.named(key);
    if (option == null && key.strip().equalsIgnoreCase("help")) {
      helpWanted = true;
    } else if (option == null) {
      Option nearest = Option.nearest(key);
      // The environment has variables such as FOREREAD_HOME, which were never meant as options.
      boolean mayRestrict =
          nearest.isMistypedAs(key) ? nearest.isLimit() : !where.startsWith(" in $");
      String unknown = "unknown option '" + key.strip() + "'" + where;
      (mayRestrict ? refuse : complain).accept(unknown + "; the nearest is '" + nearest.key + "'");
    } else if (value == null
        || (option == Option.INCLUDE && where.isEmpty() && unquoted(value).isEmpty())) {
      reject(option, "option '" + option.key + "' has no value; expected " + option.kind.expected);
    } else if (swallowsAnOption(value)) {
      refuse.accept(
          "ignoring " + option.key + "=" + value + where + "; options are separated by ','");
    } else {
      take(option, unquoted(value), where);
    }
  }

  private void take(Option option, String typed, String where) {
    String text =
        option.kind.isList() || option.kind.namesOwnFiles() ? mended(option, typed, where) : typed;
    Object parsed = text == null ? null : option.kind.parse(text);
    if (text != null && parsed == null) {
      String expected = "; expected " + option.kind.expected + TextInput.localeAdvice(text);
      reject(option, "ignoring " + option.key + "=" + text + where + expected);
    } else if (text != null && parsed != null && values.putIfAbsent(option, parsed) == null) {
      texts.put(option, text);
    }
  }

  private void reject(Option option, String mistake) {
    (option.isLimit() && !isSet(option) ? refuse : complain).accept(mistake);
  }

  /**
   * Whether a value goes on with another option after a wrong separator, as {@code
   * /state;include=/mnt} does.
   */
  private static boolean swallowsAnOption(String value) {
    for (var words = new StringTokenizer("/" + value, " ;:&"); words.hasMoreTokens(); ) {
      String word = words.nextToken();
      if (word.indexOf('=') > 0 && Option.named(word.substring(0, word.indexOf('='))) != null) {
        return true;
      }
    }
    return false;
  }

  /** Unsets all options but those that say how to report, for an agent that stands down. */
  public void keepOnlyMonitoring() {
    values
        .keySet()
        .retainAll(List.of(Option.STATE, Option.PORT, Option.STATS, Option.READY_TIMEOUT));
    texts.keySet().retainAll(values.keySet());
  }

  static String unquoted(String value) {
    String blanks = value.replace('\u00A0', ' ');
    int start = blanks.length() - blanks.stripLeading().length();
    String text = value.substring(start, start + blanks.strip().length());
    char first = text.length() < 2 ? 0 : text.charAt(0);
    boolean quoted = (first == '"' || first == '\'') && text.indexOf(first, 1) == text.length() - 1;
    return quoted ? text.substring(1, text.length() - 1) : text;
  }

  public boolean isHelpWanted() {
    return helpWanted;
  }

  public boolean isSet(Option option) {
    return values.containsKey(option);
  }

  /** The value as it was typed, or the default as the help shows it. */
  public String text(Option option) {
    return texts.getOrDefault(option, option.shownDefault);
  }

  /**
   * Those of some options that are set, or of all, as one argument that means the same from any
   * folder.
   */
  public String portable(Option... some) {
    var pairs = new StringJoiner(",");
    for (Option option : some.length > 0 ? some : Option.values()) {
      if (isSet(option) && option != Option.CONFIG) {
        String value =
            valueOf(option) instanceof List<?> items
                ? portable(items)
                : path(option) != null ? String.valueOf(path(option)) : text(option);
        pairs.add(option.key + "=" + (value.contains(",") ? '"' + value + '"' : value));
      }
    }
    return pairs.toString();
  }

  private static String portable(List<?> items) {
    var list = new StringJoiner(File.pathSeparator);
    for (Object item : items) {
      list.add(item instanceof String pattern ? Scope.absolute(pattern) : item.toString());
    }
    return list.toString();
  }

  /** A size, a count or a duration; the option must be set or have a default. */
  public long number(Option option) {
    return (Long) requireNonNull(valueOf(option));
  }

  public boolean isOn(Option option) {
    return Boolean.TRUE.equals(valueOf(option));
  }

  public <T> T get(Option option, Class<T> type) {
    return type.cast(requireNonNull(valueOf(option)));
  }

  public @Nullable String name(Option option) {
    return valueOf(option) instanceof String name ? name : null;
  }

  public @Nullable Path path(Option option) {
    return valueOf(option) instanceof Path path ? path : null;
  }

  public @Nullable Address address(Option option) {
    return valueOf(option) instanceof Address address ? address : null;
  }

  @SuppressWarnings("unchecked")
  public List<String> patterns(Option option) {
    return (List<String>) requireNonNull(valueOf(option));
  }

  /** Whether any of its patterns is of files, and not of objects. */
  public boolean namesFiles(Option option) {
    boolean any = false;
    for (String pattern : patterns(option)) {
      any |= !Names.isUrl(pattern);
    }
    return any;
  }

  @SuppressWarnings("unchecked")
  public List<Path> paths(Option option) {
    return (List<Path>) requireNonNull(valueOf(option));
  }

  private @Nullable Object valueOf(Option option) {
    Object value = values.get(option);
    return value != null ? value : option.defaultValue();
  }
}
