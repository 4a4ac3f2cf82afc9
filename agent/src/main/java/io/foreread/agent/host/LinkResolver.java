package io.foreread.agent.host;

import io.foreread.agent.jdk.RawPaths;
import io.foreread.cache.file.Mount;
import io.foreread.cache.file.Names;
import org.jspecify.annotations.Nullable;

/**
 * Follows the links in a path one name at a time, so that it can stop short of a network or FUSE
 * mount.
 */
final class LinkResolver {
  /** Linux's own limit. */
  private static final int MAX_LINKS = 40;

  /**
   * A path that has been resolved as far as was possible, with the rest as it was written.
   *
   * @param stoppedAt the mount point below which nothing was looked up; null if all was resolved
   */
  record Result(String path, @Nullable String stoppedAt, boolean isMissing) {}

  private final MountTable mounts;

  LinkResolver(MountTable mounts) {
    this.mounts = mounts;
  }

  /**
   * Resolves an absolute path. The root folder is the empty string.
   *
   * @param inUse a path on the one network or FUSE mount that may be entered; null for none
   */
  Result resolve(String path, @Nullable String inUse) {
    MountEntry allowed = inUse == null ? null : mounts.at(inUse);
    String done = "";
    String rest = path;
    for (int links = 0; !rest.isEmpty() && links <= MAX_LINKS; ) {
      int slash = rest.indexOf('/', 1);
      String name = slash < 0 ? rest : rest.substring(0, slash);
      String next = done + name;
      String after = rest.substring(name.length());
      MountEntry mount = mounts.at(next);
      if (name.equals("/") || name.equals("/.")) {
        next = done;
      } else if (name.equals("/..")) {
        next = done.substring(0, Math.max(0, done.lastIndexOf('/')));
      } else if (mount != null && mount.point().equals(next)) {
        // A mount point is no link, and looking at it would ask its server.
      } else if (mount != null
          && !mount.equals(allowed)
          && (mount.kind() == Mount.Kind.REMOTE || mount.type().equals("autofs"))) {
        return new Result(done + rest, mount.point(), false);
      } else {
        Names.Kind kind = RawPaths.lookUp(next);
        if (kind == Names.Kind.MISSING) {
          return new Result(done + rest, null, true);
        }
        String target = kind == Names.Kind.OTHER ? RawPaths.linkOf(next) : null;
        if (target != null) {
          links++;
          next = target.startsWith("/") ? "" : done;
          after = (target.startsWith("/") ? target : "/" + target) + after;
        }
      }
      done = next;
      rest = after;
    }
    return new Result(done + rest, null, false);
  }
}
