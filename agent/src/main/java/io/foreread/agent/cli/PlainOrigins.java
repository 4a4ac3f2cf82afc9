package io.foreread.agent.cli;

import static java.util.Objects.requireNonNull;

import io.foreread.agent.host.MountedOrigins;
import io.foreread.agent.host.PlainProcFiles;
import io.foreread.agent.host.Scope;
import io.foreread.agent.jdk.PlainPaths;
import io.foreread.cache.file.Backing;
import io.foreread.cache.file.Stamp;
import io.foreread.cache.file.StampTrust;
import java.io.IOException;
import java.nio.ByteBuffer;
import java.nio.channels.FileChannel;
import java.nio.file.Files;
import java.nio.file.InvalidPathException;
import java.nio.file.LinkOption;
import java.nio.file.Path;
import java.nio.file.attribute.FileTime;
import java.util.Map;
import java.util.concurrent.TimeUnit;
import java.util.function.ToLongFunction;
import org.jspecify.annotations.Nullable;

/**
 * The real file systems through the JDK's public API, for a process that has no hooks and no locks.
 */
final class PlainOrigins extends MountedOrigins {
  private final Scope scope;

  PlainOrigins(Scope scope, @Nullable String volume) {
    super(new PlainProcFiles(), volume, Failures::warn);
    this.scope = scope;
  }

  @Override
  public boolean includes(String path) {
    return scope.includes(path);
  }

  @Override
  public boolean isImmutable(String path) {
    return scope.isImmutable(path);
  }

  /**
   * Bytes are stored under the stamp that their open shows. Whether that stamp is enough to serve
   * them is for the agent to judge.
   */
  @Override
  public Backing backingOf(String path, Stamp file) {
    Backing found = super.backingOf(path, file);
    return new Backing(
        found.kind(),
        found.keepsOldVersions(),
        found.store(),
        StampTrust.FULL,
        found.cachesAttributes());
  }

  @Override
  public StampTrust trustOf(String path, Stamp file) {
    return StampTrust.FULL;
  }

  @Override
  public @Nullable Stamp stampOf(String path) {
    try {
      Path file = PlainPaths.pathOf(path);
      return file.toRealPath().equals(file) ? stamp(file) : null;
    } catch (IOException | InvalidPathException gone) {
      return null;
    }
  }

  @Override
  public @Nullable OwnDescriptor open(String path) {
    try {
      Path file = PlainPaths.pathOf(path);
      return new PlainFile(
          path, stamp(file).inode(), FileChannel.open(file, LinkOption.NOFOLLOW_LINKS));
    } catch (IOException e) {
      return null;
    }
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
    public boolean askFor(long position, long length) {
      try {
        channel.read(ByteBuffer.allocate((int) length), position);
        return true;
      } catch (IOException e) {
        return false;
      }
    }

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
      Stamp stamp = PlainOrigins.stamp(PlainPaths.pathOf(path));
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
