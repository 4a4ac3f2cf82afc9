package io.foreread.agent.cli;

import static java.util.Objects.requireNonNull;

import io.foreread.agent.host.LinuxOrigins;
import io.foreread.agent.host.Scope;
import io.foreread.cache.file.Backing;
import io.foreread.cache.file.Mount;
import io.foreread.cache.file.Origins;
import io.foreread.cache.file.Stamp;
import java.io.IOException;
import java.nio.ByteBuffer;
import java.nio.channels.FileChannel;
import java.nio.file.Files;
import java.nio.file.InvalidPathException;
import java.nio.file.LinkOption;
import java.nio.file.Path;
import java.nio.file.attribute.FileTime;
import java.util.Map;
import java.util.Set;
import java.util.concurrent.TimeUnit;
import java.util.function.ToLongFunction;
import org.jspecify.annotations.Nullable;

/**
 * The real file systems through the JDK's public API, for a process that has no hooks and no locks.
 */
final class PlainOrigins implements Origins {
  private final Origins system;

  PlainOrigins(Scope scope, @Nullable String volume) {
    this.system = new LinuxOrigins(scope, Set.of(), volume, Failures::warn);
  }

  @Override
  public boolean includes(String path) {
    return system.includes(path);
  }

  @Override
  public Mount mountOf(String path) {
    return system.mountOf(path);
  }

  @Override
  public boolean isMeasurable() {
    return true;
  }

  @Override
  public @Nullable String clientOf(String path) {
    return system.clientOf(path);
  }

  @Override
  public Backing backingOf(String path, Stamp file) {
    return system.backingOf(path, file);
  }

  @Override
  public @Nullable Stamp stampOf(String path) {
    try {
      return Path.of(path).toRealPath().toString().equals(path) ? stamp(Path.of(path)) : null;
    } catch (IOException | InvalidPathException gone) {
      return null;
    }
  }

  @Override
  public @Nullable OwnDescriptor open(String path) {
    try {
      long inode = stamp(Path.of(path)).inode();
      return new PlainFile(path, inode, FileChannel.open(Path.of(path), LinkOption.NOFOLLOW_LINKS));
    } catch (IOException e) {
      return null;
    }
  }

  @Override
  public boolean isLocked(Stamp file) {
    return false;
  }

  @Override
  public boolean isMapped(Stamp file) {
    return false;
  }

  private static Stamp stamp(Path path) throws IOException {
    Map<String, Object> facts =
        Files.readAttributes(
            path,
            "unix:dev,ino,size,lastModifiedTime,ctime,nlink,isRegularFile",
            LinkOption.NOFOLLOW_LINKS);
    if (!Boolean.TRUE.equals(facts.get("isRegularFile"))) {
      throw new IOException(path + " is not a regular file");
    }
    ToLongFunction<String> fact =
        name ->
            facts.get(name) instanceof FileTime time
                ? time.to(TimeUnit.NANOSECONDS)
                : ((Number) requireNonNull(facts.get(name))).longValue();
    return new Stamp(
        fact.applyAsLong("dev"),
        fact.applyAsLong("ino"),
        fact.applyAsLong("size"),
        fact.applyAsLong("lastModifiedTime"),
        fact.applyAsLong("ctime"),
        (int) fact.applyAsLong("nlink"));
  }

  /** Stamps come by name, so they count only while the name leads to the inode that was opened. */
  private record PlainFile(String path, long inode, FileChannel channel) implements OwnDescriptor {
    @Override
    public boolean isReadable() {
      return true;
    }

    @Override
    public int read(ByteBuffer into, long position) throws IOException {
      return channel.read(into, position);
    }

    @Override
    public Stamp stamp() throws IOException {
      Stamp stamp = PlainOrigins.stamp(Path.of(path));
      if (stamp.inode() != inode) {
        throw new IOException(path + " has been replaced");
      }
      return stamp;
    }

    @Override
    public boolean hasStamp(Stamp stamp) {
      try {
        return stamp().equals(stamp);
      } catch (IOException gone) {
        return false;
      }
    }

    @Override
    public void close() {
      try {
        channel.close();
      } catch (IOException nothingWasWritten) {
        // The descriptor is gone all the same.
      }
    }
  }
}
