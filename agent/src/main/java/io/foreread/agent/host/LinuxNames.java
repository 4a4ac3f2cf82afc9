package io.foreread.agent.host;

import io.foreread.agent.jdk.RawFiles;
import io.foreread.cache.file.Names;
import io.foreread.cache.file.Stamp;
import java.io.File;
import java.io.IOException;
import java.nio.file.DirectoryIteratorException;
import java.nio.file.DirectoryStream;
import java.nio.file.Files;
import java.nio.file.InvalidPathException;
import java.nio.file.Path;
import java.util.function.Predicate;
import org.jspecify.annotations.Nullable;

/**
 * The real names. Only the agent's own threads, which the hooks leave alone, may list or resolve.
 */
final class LinuxNames implements Names {
  private static final String WORKING_FOLDER = new File("").getAbsolutePath();

  private final Scope scope;
  private final MountTable mounts;

  LinuxNames(Scope scope, MountTable mounts) {
    this.scope = scope;
    this.mounts = mounts;
  }

  @Override
  public String absolute(String name) {
    return name.startsWith("/") ? name : WORKING_FOLDER + "/" + name;
  }

  @Override
  public boolean mayHoldIncluded(String folder) {
    return scope.mayHoldIncluded(folder);
  }

  @Override
  public boolean isAutomount(String path) {
    MountEntry entry = mounts.at(path);
    return entry != null && entry.type().equals("autofs");
  }

  @Override
  public Kind kindOf(String path) {
    try {
      return RawFiles.kindOf(Path.of(path));
    } catch (InvalidPathException otherLocale) {
      return Kind.OTHER;
    }
  }

  /** Through its dot, so that a pipe that has taken the folder's place is not opened. */
  @Override
  public boolean list(String folder, Predicate<String> reader) {
    try (DirectoryStream<Path> entries = Files.newDirectoryStream(Path.of(folder, "."))) {
      for (Path entry : entries) {
        if (!reader.test(String.valueOf(entry.getFileName()))) {
          break;
        }
      }
      return true;
    } catch (IOException | DirectoryIteratorException | InvalidPathException unreadable) {
      return false;
    }
  }

  @Override
  public @Nullable String resolve(String folder) {
    try {
      return Path.of(folder).toRealPath().toString();
    } catch (IOException | InvalidPathException gone) {
      return null;
    }
  }

  @Override
  public @Nullable Stamp stampBehind(String name) {
    try {
      return RawFiles.stampBehind(Path.of(name.startsWith("/") ? name : "/proc/self/cwd/" + name));
    } catch (InvalidPathException otherLocale) {
      return null;
    }
  }
}
