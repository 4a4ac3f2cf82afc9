package io.foreread.agent.host;

import io.foreread.agent.jdk.OwnFile;
import io.foreread.agent.jdk.RawPaths;
import io.foreread.cache.file.Names;
import io.foreread.cache.file.Stamp;
import java.util.function.Consumer;
import org.jspecify.annotations.Nullable;

/** The real file systems, through the JDK's system calls. */
public final class LinuxOrigins extends MountedOrigins {
  private final Scope scope;
  private final OwnProcess process;
  private final UnseenLocks locks;
  private final Names names;

  /** Reads nothing yet. {@code volume} and {@code unnamed} are as for {@link MountedOrigins}. */
  public LinuxOrigins(
      Scope scope,
      OwnProcess process,
      @Nullable String volume,
      @Nullable Consumer<String> unnamed) {
    super(process.files(), volume, unnamed);
    this.scope = scope;
    this.process = process;
    this.locks = new UnseenLocks(process.hooked(), mounts);
    this.names = new LinuxNames(scope, mounts);
  }

  @Override
  public boolean includes(String path) {
    return scope.includes(path);
  }

  @Override
  public boolean isImmutable(String path) {
    return scope.isImmutable(path);
  }

  @Override
  public Names names() {
    return names;
  }

  @Override
  public boolean hasDescriptorsToSpare() {
    return process.room().hasRoom();
  }

  @Override
  public @Nullable Stamp stampOf(String path) {
    // A link on the way could lead out of the included folders.
    return path.equals(RawPaths.resolve(path)) ? RawPaths.stampOf(path) : null;
  }

  @Override
  public @Nullable OwnDescriptor open(String path) {
    if (scope.isImmutable(path)) {
      return OwnFile.openAsTheJdkDoes(path);
    }
    MountEntry mount = mounts.at(path);
    return mount != null && mount.keepsHandles() ? OwnFile.openUnguarded(path) : OwnFile.open(path);
  }

  @Override
  public boolean mayBeLocked(Stamp file, String path) {
    return locks.mayHold(file, path);
  }

  @Override
  public boolean mayBeLockedNow(Stamp file, OwnDescriptor own, boolean hurry) {
    return locks.mayHoldNow(file, own, hurry);
  }

  @Override
  public boolean isMapped(Stamp file) {
    return process.mappings().mayHold(file.inode());
  }
}
