package io.foreread.agent.host;

import io.foreread.agent.jdk.PlainPaths;
import io.foreread.cache.file.Names;
import io.foreread.objects.ObjectScope;
import io.foreread.objects.Urls;
import java.nio.file.FileSystem;
import java.nio.file.FileSystems;
import java.nio.file.Files;
import java.nio.file.Path;
import java.nio.file.PathMatcher;
import java.util.ArrayList;
import java.util.List;
import java.util.Objects;
import java.util.Set;
import java.util.TreeSet;
import java.util.concurrent.ConcurrentHashMap;
import java.util.function.Consumer;
import java.util.regex.PatternSyntaxException;
import org.jspecify.annotations.Nullable;

/**
 * Which files and objects the operator wants served. It judges paths whose links have been
 * resolved.
 */
public final class Scope implements ObjectScope {
  /**
   * Kept here, since a test of the program's may have replaced the static methods that lead to it.
   */
  private static final FileSystem FILE_SYSTEM = FileSystems.getDefault();

  private static final String[] NEVER = {"/proc/", "/sys/"};

  /** Part of the name of each file that the agent keeps. */
  private static final String OWN = ".foreread";

  /** A folder or file and, if a glob was given, the pattern for what lies below it. */
  private record Rule(String pattern, PatternRoot root, @Nullable PathMatcher below) {
    boolean matches(String path) {
      return matchesBelow(root.real(), path)
          || (root.leadsElsewhere() && matchesBelow(root.written, path));
    }

    private boolean matchesBelow(String folder, String path) {
      if (!PatternRoot.holds(folder, path)) {
        return false;
      }
      if (below == null) {
        return true;
      }
      // Only the separators and the glob's own characters matter, and any charset can spell those.
      Path rest =
          FILE_SYSTEM.getPath(
              PlainPaths.textOf(path.substring(Math.min(path.length(), folder.length() + 1))));
      while (rest != null && !below.matches(rest)) {
        rest = rest.getParent();
      }
      return rest != null;
    }
  }

  private volatile boolean servesFiles;
  private final List<Rule> included;
  private final List<Rule> excluded;
  private final List<Rule> immutable;

  /** The patterns of {@code include} that no open file has matched yet. */
  private final Set<String> unmatched = ConcurrentHashMap.newKeySet();

  /**
   * Takes folders, files or globs. A glob without a slash matches a name in any folder.
   *
   * @param warn is told of each pattern that turns out to name nothing
   * @throws IllegalArgumentException naming a pattern that is malformed
   */
  public Scope(
      List<String> include, List<String> exclude, List<String> unchanging, Consumer<String> warn) {
    immutable = parse("immutable", unchanging, warn);
    included = parse("include", include, warn);
    excluded = parse("exclude", exclude, warn);
    for (Rule rule : included) {
      unmatched.add(rule.pattern);
    }
  }

  /**
   * Says that the agent may answer reads itself, so that {@code exclude} must hold under any name.
   */
  public void noteThatFilesAreServed() {
    servesFiles = true;
  }

  /** Whether {@code include} names any URL. Without one, no object is included. */
  public boolean includesObjects() {
    for (Rule rule : included) {
      if (rule.root.isUrl) {
        return true;
      }
    }
    return false;
  }

  @Override
  public boolean mayIncludeBelow(String url) {
    String path = "/" + url;
    return included.stream()
        .filter(rule -> rule.root.isUrl)
        .map(rule -> rule.root.written)
        .anyMatch(root -> PatternRoot.holds(path, root) || PatternRoot.holds(root, path));
  }

  @Override
  public boolean includes(String path) {
    boolean isUrl = Names.isUrl(path);
    return isAllowed(isUrl ? "/" + path : path)
        && ((included.isEmpty() && !isUrl) || anyMatches(included, path));
  }

  public boolean isExcluded(String path) {
    return anyMatches(excluded, path);
  }

  public List<String> unmatchedIncludes() {
    return List.copyOf(new TreeSet<>(unmatched));
  }

  /** Takes in a file or an object that the program has opened. */
  @Override
  public void opened(String path) {
    for (int at = 0; at < included.size() && !unmatched.isEmpty(); at++) {
      if (included.get(at).matches(Names.isUrl(path) ? "/" + path : path)) {
        unmatched.remove(included.get(at).pattern);
      }
    }
  }

  /** Whether a folder is included, or a glob might match something below it. */
  boolean mayHoldIncluded(String folder) {
    String path = Names.isUrl(folder) ? "/" + folder : folder;
    boolean below = included.isEmpty();
    for (Rule rule : included) {
      below |= PatternRoot.holds(rule.root.real(), path);
    }
    return below && isAllowed(path);
  }

  @Override
  public boolean isImmutable(String path) {
    return anyMatches(immutable, path);
  }

  boolean isImmutableRoot(String path) {
    for (Rule rule : immutable) {
      if (rule.below == null && rule.root.real().equals(path)) {
        return true;
      }
    }
    return false;
  }

  private boolean isAllowed(String path) {
    for (String prefix : NEVER) {
      if (path.startsWith(prefix)) {
        return false;
      }
    }
    return path.startsWith("/")
        && !path.contains("/../")
        && path.indexOf(OWN, path.lastIndexOf('/')) < 0
        && !anyMatches(excluded, path);
  }

  /** A folder, file or glob as it would be written from anywhere. */
  public static String absolute(String pattern) {
    boolean glob = firstSpecialIn(pattern) < pattern.length();
    return pattern.startsWith("/") || Names.isUrl(pattern) || (glob && matchesAnywhere(pattern))
        ? pattern
        : absoluteOf("") + "/" + pattern;
  }

  /**
   * Whether there is no such file or folder, or for a glob none that it begins with. It may wait
   * for a slow mount.
   */
  public static boolean isMissing(String pattern) {
    int special = firstSpecialIn(pattern);
    boolean glob = special < pattern.length();
    String root = glob ? pattern.substring(0, pattern.lastIndexOf('/', special) + 1) : pattern;
    // A name that is only out of reach is not missing.
    return !root.isEmpty() && Files.notExists(Path.of(root));
  }

  /**
   * The file or folder that holds all that a pattern matches; empty for a glob that matches in any
   * folder.
   */
  public static String rootFor(String pattern) {
    int special = firstSpecialIn(pattern);
    if (special == pattern.length()) {
      return rootOf(pattern).isEmpty() ? "/" : rootOf(pattern);
    }
    return matchesAnywhere(pattern)
        ? ""
        : rootFor(pattern.substring(0, pattern.lastIndexOf('/', special) + 1));
  }

  private static int firstSpecialIn(String pattern) {
    int special = 0;
    while (special < pattern.length() && "*?[{".indexOf(pattern.charAt(special)) < 0) {
      special++;
    }
    return special;
  }

  private static boolean matchesAnywhere(String glob) {
    return glob.indexOf('/') < 0 || glob.startsWith("**");
  }

  /** Follows the links in all patterns once, for a command. It may wait for any mount. */
  public void resolveLinks() {
    for (List<Rule> rules : List.of(included, excluded, immutable)) {
      for (Rule rule : rules) {
        rule.root.resolveFully();
      }
    }
  }

  /**
   * Follows the links in the patterns as far as they can matter for a file that is open. On a
   * network or FUSE mount it looks up only names that stand in the patterns, and only if the
   * program uses that mount.
   */
  void followLinks(LinkResolver links, String path, @Nullable String name) {
    for (int at = 0; at < included.size(); at++) {
      PatternRoot root = included.get(at).root;
      root.follow(links, path, name, root.leadsElsewhere() || !anyMatches(included, path));
    }
    boolean matters = included.isEmpty() || anyMatches(included, path);
    for (int at = 0; at < excluded.size(); at++) {
      // An excluded file is often one that others change, so it is looked up early only if wrong
      // bytes are at stake.
      PatternRoot root = excluded.get(at).root;
      root.follow(links, path, name, matters && (servesFiles || root.leadsElsewhere()));
    }
    for (int at = 0; at < immutable.size(); at++) {
      immutable.get(at).root.follow(links, path, name, matters);
    }
    opened(path);
  }

  /**
   * Follows the links to the immutable files, whose mounts may be touched before the program uses
   * them.
   */
  void followImmutableLinks(LinkResolver links) {
    for (Rule rule : immutable) {
      String mountPoint = rule.root.mountPoint();
      if (mountPoint != null) {
        rule.root.follow(links, mountPoint, null, true);
        followLinks(links, rule.root.real(), null);
      }
    }
  }

  /**
   * Only a URL includes an object or vouches for it. Any glob may exclude one, with a slash before
   * it.
   */
  private static boolean anyMatches(List<Rule> rules, String path) {
    boolean isUrl = Names.isUrl(path);
    for (int at = 0; at < rules.size(); at++) {
      if ((rules.get(at).root.isUrl || !isUrl)
          && rules.get(at).matches(isUrl ? "/" + path : path)) {
        return true;
      }
    }
    return false;
  }

  private static List<Rule> parse(String option, List<String> patterns, Consumer<String> warn) {
    var rules = new ArrayList<Rule>();
    for (String typed : patterns) {
      String pattern = Names.isUrl(typed) ? Urls.canonical(typed) : typed;
      int special = firstSpecialIn(pattern);
      String ifMissing = Names.isUrl(pattern) ? null : warningForMissing(option, pattern);
      try {
        // A name may hold those characters without meaning a glob.
        boolean isGlob = special < pattern.length();
        rules.add(
            new Rule(
                pattern, new PatternRoot(rootOf(pattern), isGlob ? null : ifMissing, warn), null));
        if (isGlob) {
          int slash = pattern.lastIndexOf('/', special);
          boolean anywhere = matchesAnywhere(pattern);
          String glob = pattern.substring(slash + 1);
          glob = glob.endsWith("/") ? glob.substring(0, glob.length() - 1) : glob;
          var root =
              new PatternRoot(
                  anywhere ? "" : rootOf(pattern.substring(0, slash + 1)), ifMissing, warn);
          rules.add(new Rule(pattern, root, FILE_SYSTEM.getPathMatcher("glob:" + glob)));
          if (anywhere && !glob.startsWith("**")) {
            rules.add(new Rule(pattern, root, FILE_SYSTEM.getPathMatcher("glob:**/" + glob)));
          } else if (glob.startsWith("**/")) {
            rules.add(
                new Rule(pattern, root, FILE_SYSTEM.getPathMatcher("glob:" + glob.substring(3))));
          }
        }
      } catch (PatternSyntaxException e) {
        throw new IllegalArgumentException(
            "the glob " + pattern + " is malformed: " + e.getDescription(), e);
      }
    }
    return rules;
  }

  public static String warningForMissing(String option, String pattern) {
    String advice =
        pattern.contains(",") || pattern.contains(";") ? "; separate folders with ':'" : "";
    return option + " names " + pattern + ", which does not exist" + advice;
  }

  private static String rootOf(String path) {
    if (Names.isUrl(path)) {
      return "/" + (path.endsWith("/") ? path.substring(0, path.length() - 1) : path);
    }
    String absolute = absoluteOf(path);
    return Objects.requireNonNullElse(PlainPaths.nameOf(absolute), absolute);
  }

  private static String absoluteOf(String path) {
    String absolute = Path.of(path).toAbsolutePath().normalize().toString();
    return absolute.equals("/") ? "" : absolute;
  }
}
