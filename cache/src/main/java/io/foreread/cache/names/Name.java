package io.foreread.cache.names;

import io.foreread.cache.base.NameUse;
import io.foreread.cache.file.Names;
import org.jspecify.annotations.Nullable;

/** What has been done to one path lately, by the program or ahead of it. The planner's alone. */
final class Name {
  /** One {@link NameUse} of it. */
  static final class Use {
    boolean done;
    long doneAt;
    boolean running;

    /** Whether the agent did it, and the program has yet to. */
    boolean ahead;

    /** Whether the program's latest call was expected to be quick for that reason. */
    boolean credited;
  }

  final String path;
  final String folder;
  final Use lookUp = new Use();
  final Use open = new Use();
  final Use list = new Use();

  /** Null until it has been looked up ahead. */
  Names.@Nullable Kind kind;

  /** The latest round of planning that expected it to be opened. */
  long expectedIn;

  Name(String path) {
    this.path = path;
    this.folder = Names.folderOf(path);
  }

  Use use(NameUse use) {
    return use == NameUse.LOOK_UP ? lookUp : use == NameUse.OPEN ? open : list;
  }

  /** What files of one type share; empty if there is none. */
  String ending() {
    int dot = path.lastIndexOf('.');
    return dot > path.lastIndexOf('/') + 1
            && dot + 1 < path.length()
            && !Character.isDigit(path.charAt(dot + 1))
        ? path.substring(dot)
        : "";
  }
}
