package io.foreread.agent.host;

import io.foreread.agent.jdk.PlainPaths;
import java.io.IOException;
import java.nio.file.FileSystem;
import java.nio.file.FileSystems;
import java.nio.file.Files;
import java.nio.file.Path;
import java.nio.file.PathMatcher;
import java.util.ArrayList;
import java.util.List;
import java.util.Objects;
import java.util.function.Predicate;
import java.util.regex.PatternSyntaxException;
import org.jspecify.annotations.Nullable;

/** Which files the operator wants served. It judges paths whose links have been resolved. */
public final class Scope implements Predicate<String> {
  /**
   * Kept here, since a test of the program's may have replaced the static methods that lead to it.
   */
  private static final FileSystem FILE_SYSTEM = FileSystems.getDefault();

  private static final String[] NEVER = {"/proc/", "/sys/"};

  /** Part of the name of each file that the agent keeps. */
  private static final String OWN = ".foreread";

  /** A folder or file and, if a glob was given, the pattern for what lies below it. */
  private record Rule(String root, @Nullable PathMatcher below) {
    boolean holds(String path) {
      return path.startsWith(root)
          && (path.length() == root.length() || path.charAt(root.length()) == '/');
    }

    boolean matches(String path) {
      if (!holds(path)) {
        return false;
      }
      if (below == null) {
        return true;
      }
      // Only the separators and the glob's own characters matter, and any charset can spell those.
      Path rest =
          FILE_SYSTEM.getPath(
              PlainPaths.textOf(path.substring(Math.min(path.length(), root.length() + 1))));
      while (rest != null && !below.matches(rest)) {
        rest = rest.getParent();
      }
      return rest != null;
    }
  }

  private volatile List<Rule> included;
  private volatile List<Rule> excluded;
  private volatile List<Rule> immutable;

  /**
   * Takes folders, files or globs. A glob without a slash matches a name in any folder.
   *
   * @throws IllegalArgumentException naming a pattern that is malformed
   */
  public Scope(List<String> include, List<String> exclude, List<String> unchanging) {
    immutable = parse(unchanging);
    included = parse(include);
    excluded = parse(exclude);
  }

  public boolean includes(String path) {
    return isAllowed(path) && (included.isEmpty() || anyMatches(included, path));
  }

  /** Whether a folder is included, or a glob might match something below it. */
  boolean mayHoldIncluded(String folder) {
    boolean below = included.isEmpty();
    for (Rule rule : included) {
      below |= rule.holds(folder);
    }
    return below && isAllowed(folder);
  }

  public boolean isImmutable(String path) {
    return anyMatches(immutable, path);
  }

  boolean isImmutableRoot(String path) {
    for (Rule rule : immutable) {
      if (rule.below == null && rule.root.equals(path)) {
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
    return pattern.startsWith("/") || (glob && matchesAnywhere(pattern))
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

  /** Adds the folders that links lead to. It may wait for a slow mount. */
  public void resolveLinks() {
    excluded = resolved(excluded);
    included = resolved(included);
    immutable = resolved(immutable);
  }

  private static boolean anyMatches(List<Rule> rules, String path) {
    for (int at = 0; at < rules.size(); at++) {
      if (rules.get(at).matches(path)) {
        return true;
      }
    }
    return false;
  }

  private static List<Rule> parse(List<String> patterns) {
    var rules = new ArrayList<Rule>();
    for (String pattern : patterns) {
      int special = firstSpecialIn(pattern);
      try {
        // A name may hold those characters without meaning a glob.
        rules.add(new Rule(rootOf(pattern), null));
        if (special < pattern.length()) {
          int slash = pattern.lastIndexOf('/', special);
          boolean anywhere = matchesAnywhere(pattern);
          String glob = pattern.substring(slash + 1);
          glob = glob.endsWith("/") ? glob.substring(0, glob.length() - 1) : glob;
          String root = anywhere ? "" : rootOf(pattern.substring(0, slash + 1));
          rules.add(new Rule(root, FILE_SYSTEM.getPathMatcher("glob:" + glob)));
          if (anywhere && !glob.startsWith("**")) {
            rules.add(new Rule(root, FILE_SYSTEM.getPathMatcher("glob:**/" + glob)));
          } else if (glob.startsWith("**/")) {
            rules.add(new Rule(root, FILE_SYSTEM.getPathMatcher("glob:" + glob.substring(3))));
          }
        }
      } catch (PatternSyntaxException e) {
        throw new IllegalArgumentException(
            "the glob " + pattern + " is malformed: " + e.getDescription(), e);
      }
    }
    return rules;
  }

  private static String rootOf(String path) {
    String absolute = absoluteOf(path);
    return Objects.requireNonNullElse(PlainPaths.nameOf(absolute), absolute);
  }

  private static String absoluteOf(String path) {
    String absolute = Path.of(path).toAbsolutePath().normalize().toString();
    return absolute.equals("/") ? "" : absolute;
  }

  private static List<Rule> resolved(List<Rule> rules) {
    var all = new ArrayList<>(rules);
    for (Rule rule : rules) {
      String real = resolved(rule.root);
      if (!real.equals(rule.root)) {
        all.add(new Rule(real, rule.below));
      }
    }
    return all;
  }

  /** As much of a root as exists is resolved, and the rest stands as it was written. */
  private static String resolved(String root) {
    for (int end = root.length(); end > 0; end = root.lastIndexOf('/', end - 1)) {
      try {
        String real = PlainPaths.nameOf(PlainPaths.pathOf(root.substring(0, end)).toRealPath());
        return (real.equals("/") ? "" : real) + root.substring(end);
      } catch (IOException missing) {
        // Its parent may be there.
      }
    }
    return root;
  }

  @Override
  public boolean test(String path) {
    return includes(path);
  }
}
