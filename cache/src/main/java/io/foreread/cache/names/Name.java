package io.foreread.cache.names;

import io.foreread.cache.base.NameUse;
import io.foreread.cache.file.Names;
import java.util.EnumMap;
import java.util.EnumSet;
import java.util.Map;
import java.util.Set;
import org.jspecify.annotations.Nullable;

/**
 * What has been done to one path lately, by the program or ahead of it. Only the planning thread
 * uses it, but for {@link #kind}.
 */
final class Name {
  final String path;

  /** When each use was last made, and those that the agent has made and the program has yet to. */
  final Map<NameUse, Long> doneAt = new EnumMap<>(NameUse.class);

  final Set<NameUse> ahead = EnumSet.noneOf(NameUse.class);

  /** Whether a look-up or a listing of it is in flight. */
  boolean running;

  /** Null until it has been looked up ahead. */
  volatile Names.@Nullable Kind kind;

  Name(String path) {
    this.path = path;
  }

  /** What files of one type share; empty if there is none. */
  static String endingOf(String path) {
    int dot = path.lastIndexOf('.');
    boolean isInside = dot > path.lastIndexOf('/') + 1 && dot + 1 < path.length();
    return isInside && !Character.isDigit(path.charAt(dot + 1)) ? path.substring(dot) : "";
  }
}
