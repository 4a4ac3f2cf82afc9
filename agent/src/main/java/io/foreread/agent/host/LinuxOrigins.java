package io.foreread.agent.host;

import io.foreread.agent.jdk.IsolatedFile;
import io.foreread.agent.jdk.NativeMemory;
import io.foreread.agent.jdk.OpenFlags;
import io.foreread.agent.jdk.RawPaths;
import io.foreread.cache.file.Names;
import io.foreread.cache.file.Stamp;
import java.nio.ByteBuffer;
import java.util.function.Consumer;
import org.jspecify.annotations.Nullable;

/** The real file systems, through the JDK's system calls. */
public final class LinuxOrigins extends MountedOrigins {
  /**
   * One request of the kernel's at most, which on SMB is this large. Only what is touched takes
   * memory.
   */
  private static final int SINK_BYTES = 4 << 20;

  private final ByteBuffer sink = NativeMemory.allocate(SINK_BYTES);
  private final Scope scope;
  private final OwnProcess process;
  private final LinkResolver links;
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
    this.links = new LinkResolver(mounts);
    this.names = new LinuxNames(scope, mounts, links);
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
    return names.isRealPath(path) ? RawPaths.stampOf(path) : null;
  }

  @Override
  public @Nullable OwnDescriptor open(String path) {
    // Linux lets opens of an SMB file share one handle, and its locks, unless these flags differ.
    // Elsewhere an immutable file gets the JDK's own flags, so that the program can take it over.
    int flags =
        isSmb(path)
            ? OpenFlags.SYNC
            : scope.isImmutable(path) ? OpenFlags.READ_ONLY : OpenFlags.GUARDED;
    return IsolatedFile.open(process.isolated(), path, flags, sink);
  }

  @Override
  public void followLinks(String path, @Nullable String name) {
    scope.followLinks(links, path, name);
  }

  @Override
  public boolean refreshAttributes(String path) {
    return RawPaths.refreshAttributes(path, process.calls());
  }

  @Override
  public boolean canDiscardPages() {
    return process.calls().arePossible();
  }

  @Override
  public boolean prepareToDiscardPages() {
    return process.calls().prepare();
  }

  @Override
  public int descriptorBudget() {
    return process.room().budget();
  }

  @Override
  public boolean hasHeapToSpare() {
    return process.heap().hasRoom();
  }

  /** Whether a file that the program has mapped, or that native code has open, is included. */
  public boolean includesOpenFile(String path) {
    followLinks(path, null);
    return includes(path);
  }

  @Override
  public boolean isMapped(Stamp file) {
    return process.mappings().mayHold(file.inode());
  }
}
