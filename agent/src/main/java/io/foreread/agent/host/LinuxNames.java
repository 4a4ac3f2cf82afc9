package io.foreread.agent.host;

import io.foreread.agent.jdk.RawPaths;
import io.foreread.cache.file.FileAttributes;
import io.foreread.cache.file.Names;
import java.util.function.Predicate;
import org.jspecify.annotations.Nullable;

/** The real names. */
final class LinuxNames implements Names {
  private final Scope scope;

  private final LinkResolver links;

  LinuxNames(Scope scope, LinkResolver links) {
    this.links = links;
    this.scope = scope;
  }

  @Override
  public @Nullable String absolute(Object name) {
    return RawPaths.absoluteNameOf(name);
  }

  @Override
  public boolean mayHoldIncluded(String folder) {
    return scope.mayHoldIncluded(folder);
  }

  @Override
  public boolean isImmutableRoot(String path) {
    return scope.isImmutableRoot(path);
  }

  @Override
  public Kind lookUp(String path) {
    return RawPaths.lookUp(path);
  }

  @Override
  public boolean list(String folder, Predicate<String> reader) {
    return RawPaths.list(folder, reader);
  }

  @Override
  public @Nullable String resolve(String folder) {
    return RawPaths.resolve(folder);
  }

  @Override
  public @Nullable FileAttributes attributesBehind(Object name) {
    return RawPaths.attributesBehind(name);
  }

  @Override
  public @Nullable String resolveEarly(String name) {
    LinkResolver.Result result = links.resolve(name, null);
    if (result.stoppedAt() != null) {
      return scope.isImmutable(result.path()) ? RawPaths.resolve(name) : null;
    }
    return result.isMissing() ? null : result.path();
  }

  @Override
  public void resolveImmutableRoots() {
    scope.followImmutableLinks(links);
  }

  @Override
  public boolean isRealPath(String path) {
    return (path.equals("/") || links.resolve(path, null).path().equals(path))
        && path.equals(RawPaths.resolve(path));
  }
}
