package io.foreread.agent.host;

import io.foreread.agent.jdk.OwnFile;
import io.foreread.cache.file.Backing;
import io.foreread.cache.file.Mount;
import io.foreread.cache.file.Names;
import io.foreread.cache.file.Origins;
import io.foreread.cache.file.Stamp;
import java.io.IOException;
import java.nio.file.InvalidPathException;
import java.nio.file.Path;
import java.util.Set;
import java.util.function.Consumer;
import org.jspecify.annotations.Nullable;

/** The real file systems. */
public final class LinuxOrigins implements Origins {
  /** The last free descriptors are for the program, and for asking the kernel before a close. */
  private static final int RESERVED_DESCRIPTORS = 64;

  private final Scope scope;
  private final Set<Long> mappedEarlier;
  private final MountTable mounts = new MountTable("/proc/self/mountinfo");
  private final KernelLocks locks = new KernelLocks("/proc/self");
  private final long mostDescriptors = Machine.descriptors() - RESERVED_DESCRIPTORS;

  private final StoreNames stores;
  private final Names names;

  /**
   * Reads nothing yet but this process's limits.
   *
   * @param mappedEarlier the inodes that had a writable mapping when the agent came
   * @param volume the operator's name for stores that have none
   * @param unnamed takes one line for each mount whose store has no name; null if nothing is stored
   */
  public LinuxOrigins(
      Scope scope,
      Set<Long> mappedEarlier,
      @Nullable String volume,
      @Nullable Consumer<String> unnamed) {
    this.stores = new StoreNames(mounts, Path.of("/"), volume, unnamed);
    this.scope = scope;
    this.names = new LinuxNames(scope, mounts);
    this.mappedEarlier = mappedEarlier;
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
  public Mount mountOf(String path) {
    MountEntry entry = mounts.at(path);
    return entry == null ? new Mount(0, Mount.Kind.LOCAL) : new Mount(entry.device(), entry.kind());
  }

  @Override
  public String mountPointOf(String path) {
    MountEntry entry = mounts.at(path);
    return entry == null ? "/" : entry.point();
  }

  @Override
  public boolean isMeasurable() {
    return true;
  }

  @Override
  public @Nullable String clientOf(String path) {
    MountEntry entry = mounts.at(path);
    return entry != null && entry.isFuse() ? entry.type() : null;
  }

  @Override
  public Backing backingOf(String path, Stamp file) {
    return stores.backingOf(path, file);
  }

  @Override
  public @Nullable Stamp stampOf(String path) {
    try {
      // A link on the way could lead out of the included folders.
      Path named = Path.of(path);
      return named.toRealPath().equals(named) ? OwnFile.stampOf(named) : null;
    } catch (IOException | InvalidPathException gone) {
      return null;
    }
  }

  @Override
  public @Nullable OwnDescriptor open(String path) {
    return locks.descriptorsSeen() >= mostDescriptors
        ? null
        : scope.isImmutable(path)
            ? OwnFile.openAsTheJdkDoes(Path.of(path))
            : OwnFile.open(Path.of(path));
  }

  @Override
  public boolean isLocked(Stamp file) {
    return locks.holds(file);
  }

  @Override
  public boolean isLockedNow(Stamp file, OwnDescriptor own) {
    return locks.holdsNow(file, own.path());
  }

  @Override
  public boolean isMapped(Stamp file) {
    return !mappedEarlier.isEmpty() && mappedEarlier.contains(file.inode());
  }
}
