package io.foreread.agent.host;

import io.foreread.agent.jdk.PlainPaths;
import io.foreread.cache.file.Names;
import io.foreread.disks.device.Timeouts;
import java.io.IOException;
import java.util.function.Consumer;
import org.jspecify.annotations.Nullable;

/**
 * The file or folder with which one of the operator's patterns begins, and where its links lead
 * now. Racy: two threads may both resolve it, and get the same answer.
 */
final class PatternRoot {

  /** As it was written, but absolute. The root folder is the empty string. */
  final String written;

  /**
   * Whether it is a URL, with a slash before it so that it is matched like a path. It has no links.
   */
  final boolean isUrl;

  private final Consumer<String> warn;
  private volatile @Nullable String ifMissing;
  private volatile String real;

  /**
   * How far it can be resolved without entering a network or FUSE mount; null before the first try.
   */
  private volatile LinkResolver.@Nullable Result local;

  private volatile long localCheckedAt;
  private volatile long remoteCheckedAt;

  /** {@code ifMissing} is the warning for a root that does not exist; null for none. */
  PatternRoot(String written, @Nullable String ifMissing, Consumer<String> warn) {
    this.isUrl = written.contains(":/") && Names.isUrl(written.substring(1) + "/");
    this.written = written;
    this.real = written;
    this.ifMissing = ifMissing;
    this.warn = warn;
  }

  String real() {
    return real;
  }

  boolean leadsElsewhere() {
    return !real.equals(written);
  }

  static boolean holds(String root, String path) {
    return path.startsWith(root)
        && (path.length() == root.length() || path.charAt(root.length()) == '/');
  }

  /**
   * Resolves it again if that is due.
   *
   * @param path of a file that is open
   * @param name under which that was opened, if it is known
   * @param mayEnterMount whether names may be looked up on that file's mount
   */
  void follow(LinkResolver links, String path, @Nullable String name, boolean mayEnterMount) {
    if (isUrl) {
      return;
    }
    long now = System.nanoTime();
    boolean swapped = name != null && holds(written, name) && !holds(real, path);
    LinkResolver.Result known = local;
    if (known == null || swapped || now - localCheckedAt > Timeouts.SECOND) {
      LinkResolver.Result found = links.resolve(written, null);
      if (known == null || found.stoppedAt() == null || !found.path().equals(known.path())) {
        adopt(found);
        remoteCheckedAt = now - 2 * Timeouts.SECOND;
      }
      known = found;
      local = found;
      localCheckedAt = now;
    }
    String mountPoint = known.stoppedAt();
    if (mountPoint != null
        && (swapped
            || (mayEnterMount
                && holds(mountPoint, path)
                && now - remoteCheckedAt > Timeouts.SECOND))) {
      adopt(links.resolve(written, mountPoint));
      remoteCheckedAt = now;
    }
  }

  /** The mount point of the network or FUSE mount that it lies on; null if there is none. */
  @Nullable String mountPoint() {
    LinkResolver.Result known = local;
    return known == null ? null : known.stoppedAt();
  }

  private void adopt(LinkResolver.Result result) {
    real = result.path();
    String warning = ifMissing;
    if (result.stoppedAt() == null) {
      ifMissing = null;
      if (result.isMissing() && warning != null) {
        warn.accept(warning);
      }
    }
  }

  /**
   * Resolves it through any mount, with the JDK's public classes. What does not exist stands as it
   * was written.
   */
  void resolveFully() {
    for (int end = isUrl ? 0 : written.length(); end > 0; end = written.lastIndexOf('/', end - 1)) {
      try {
        String found = PlainPaths.nameOf(PlainPaths.pathOf(written.substring(0, end)).toRealPath());
        real = (found.equals("/") ? "" : found) + written.substring(end);
        return;
      } catch (IOException missing) {
        // Its parent may be there.
      }
    }
  }
}
