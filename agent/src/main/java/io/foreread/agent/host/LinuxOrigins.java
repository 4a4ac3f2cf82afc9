package io.foreread.agent.host;

import io.foreread.agent.hooks.OwnFile;
import io.foreread.cache.Mount;
import io.foreread.cache.Origins;
import io.foreread.cache.Stamp;
import java.io.IOException;
import java.nio.file.InvalidPathException;
import java.nio.file.Path;
import java.util.Set;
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

  /** {@code mappedEarlier} holds the inodes that had a writable mapping when the agent came. */
  public LinuxOrigins(Scope scope, Set<Long> mappedEarlier) {
    this.scope = scope;
    this.mappedEarlier = mappedEarlier;
  }

  @Override
  public boolean includes(String path) {
    return scope.includes(path);
  }

  @Override
  public Mount mountOf(String path) {
    return mounts.mountOf(path);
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
    return locks.descriptorsSeen() < mostDescriptors ? OwnFile.open(Path.of(path)) : null;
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
