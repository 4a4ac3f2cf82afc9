package io.foreread.disks.store;

import static java.nio.file.LinkOption.NOFOLLOW_LINKS;
import static java.util.Objects.requireNonNull;

import java.io.IOException;
import java.nio.file.AccessDeniedException;
import java.nio.file.FileAlreadyExistsException;
import java.nio.file.FileSystemException;
import java.nio.file.Files;
import java.nio.file.NoSuchFileException;
import java.nio.file.Path;
import java.nio.file.attribute.FileAttribute;
import java.nio.file.attribute.PosixFilePermissions;
import java.util.Map;

/** Creates folders and files that only their owner can read, and refuses those of other users. */
public final class PrivateFiles {
  private final int user;

  /** {@code user} is the number of the user that this process runs as. */
  public PrivateFiles(int user) {
    this.user = user;
  }

  /** The agent's own folder inside a cache directory, which several users may share. */
  public Path folderIn(Path directory) {
    return directory.resolve("foreread-" + Integer.toUnsignedString(user));
  }

  public void createFolder(Path folder) throws IOException {
    Files.createDirectories(folder, mode("rwx------"));
  }

  /** Creates a file unless something has that name, and tells whether it did. */
  public boolean createFile(Path file) throws IOException {
    try {
      Files.createFile(file, mode("rw-------"));
      return true;
    } catch (FileAlreadyExistsException e) {
      return false;
    }
  }

  /** Fails unless the path, or what it links to, belongs to this user or to root. */
  public void requireTrusted(Path path) throws IOException {
    int owner = (Integer) Files.getAttribute(path, "unix:uid");
    if (owner != user && owner != 0) {
      throw new IOException(path + " belongs to another user");
    }
  }

  /** Fails unless the path is no link and belongs to this user; closes it to everyone else. */
  public void requireOwn(Path path) throws IOException {
    Map<String, Object> facts =
        Files.readAttributes(path, "unix:uid,mode,nlink,isDirectory,isRegularFile", NOFOLLOW_LINKS);
    if (!Integer.valueOf(user).equals(facts.get("uid"))) {
      throw new IOException(path + " belongs to another user");
    }
    boolean plainFile =
        Boolean.TRUE.equals(facts.get("isRegularFile"))
            && Integer.valueOf(1).equals(facts.get("nlink"));
    if (!plainFile && !Boolean.TRUE.equals(facts.get("isDirectory"))) {
      throw new IOException(path + " is a link or a special file");
    }
    if (((Integer) requireNonNull(facts.get("mode")) & 0x3F) != 0) {
      Files.setPosixFilePermissions(
          path, PosixFilePermissions.fromString(plainFile ? "rw-------" : "rwx------"));
    }
  }

  /** A cause fit for a one-line message: the JDK names many failures only by their class. */
  public static String causeOf(Throwable failure) {
    if (failure instanceof FileSystemException onFile && onFile.getReason() == null) {
      String reason =
          failure instanceof AccessDeniedException
              ? "permission denied"
              : failure instanceof NoSuchFileException
                  ? "no such file or folder"
                  : failure instanceof FileAlreadyExistsException
                      ? "not a folder"
                      : failure.getClass().getSimpleName();
      return onFile.getFile() + ": " + reason;
    }
    return failure.getMessage() != null ? failure.getMessage() : failure.getClass().getSimpleName();
  }

  private static FileAttribute<?> mode(String permissions) {
    return PosixFilePermissions.asFileAttribute(PosixFilePermissions.fromString(permissions));
  }
}
