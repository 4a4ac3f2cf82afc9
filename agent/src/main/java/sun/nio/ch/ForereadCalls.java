package sun.nio.ch;

import static java.util.Objects.requireNonNull;

import java.io.Closeable;
import java.io.File;
import java.io.FileDescriptor;
import java.io.IOException;
import java.lang.invoke.MethodHandles;
import java.lang.reflect.Method;
import java.nio.Buffer;
import java.nio.ByteBuffer;
import java.nio.file.Path;
import org.jspecify.annotations.Nullable;

/**
 * The JDK's file operations that Foreread intercepts or calls, and the only hand-written code that
 * it adds to {@code java.base}. Rewritten call sites reach {@link #reads}, {@link #writes}, {@link
 * #lives} and {@link #names}; those reach the JDK's own methods through {@link Originals}.
 */
public final class ForereadCalls {
  public static volatile @Nullable Reads reads;
  public static volatile @Nullable Writes writes;
  public static volatile @Nullable Lives lives;
  public static volatile @Nullable Names names;

  /** These are the JDK's own methods, which generated hooks call between those of {@link Names}. */
  public static volatile @Nullable PathLookUps pathlookups;

  public static volatile @Nullable FileLookUps filelookups;

  /** Where a generated class leaves its one instance. */
  public static @Nullable Originals generated;

  private ForereadCalls() {}

  /** Defines a class that may use a JDK class's private members. Works only during the install. */
  public static Originals defineNestmate(Class<?> host, byte[] bytes)
      throws IllegalAccessException {
    if (writes != null) {
      throw new IllegalAccessException("the hooks are installed");
    }
    MethodHandles.privateLookupIn(host, MethodHandles.lookup())
        .defineHiddenClass(bytes, true, MethodHandles.Lookup.ClassOption.NESTMATE);
    return requireNonNull(generated);
  }

  /**
   * Makes one of the reflective calls that link a C function or add a compiler directive. Made from
   * the JDK's own module, it needs no flag, prints no warning and changes no setting.
   */
  public static @Nullable Object link(Method step, @Nullable Object receiver, Object... arguments)
      throws ReflectiveOperationException {
    String owner = step.getDeclaringClass().getName();
    if (!owner.contains(".foreign.")
        && !owner.endsWith(".DiagnosticCommandImpl")
        && !(owner.equals("jdk.internal.module.Modules") && step.getName().equals("loadModule"))) {
      throw new IllegalAccessException(step.toString());
    }
    step.setAccessible(true);
    return step.invoke(receiver, arguments);
  }

  /** Keeps a virtual thread on its carrier. Each hook calls these around its operation. */
  public interface Pins {
    void pin();

    void unpin();
  }

  /** Reading, and whatever moves a descriptor's offset. */
  public interface Reads extends Pins {
    int readByte(Closeable stream) throws IOException;

    int readArray(Closeable stream, byte[] into, int offset, int length) throws IOException;

    void seekStream(Closeable stream, long position) throws IOException;

    long skip(Closeable stream, long count) throws IOException;

    /** Sees each result of {@code getFD}. */
    FileDescriptor expose(FileDescriptor fd);

    int readBuffer(
        FileDescriptor fd, ByteBuffer into, long position, boolean direct, int alignment, Object nd)
        throws IOException;

    long readBuffers(
        FileDescriptor fd,
        ByteBuffer[] into,
        int offset,
        int length,
        boolean direct,
        int alignment,
        Object nd)
        throws IOException;

    int readAsync(FileDescriptor fd, ByteBuffer into, long position, Object nd) throws IOException;

    long seek(FileDescriptor fd, long position) throws IOException;
  }

  /** Writing, resizing and transfers. */
  public interface Writes extends Pins {
    void writeByte(Closeable stream, int value) throws IOException;

    void writeArray(Closeable stream, byte[] from, int offset, int length) throws IOException;

    void setLength(Closeable stream, long length) throws IOException;

    void outputByte(Closeable stream, int value, boolean append) throws IOException;

    void outputArray(Closeable stream, byte[] from, int offset, int length, boolean append)
        throws IOException;

    int write(FileDescriptor fd, long address, int length) throws IOException;

    int pwrite(FileDescriptor fd, long address, int length, long position) throws IOException;

    long writev(FileDescriptor fd, long address, int count) throws IOException;

    int truncate(FileDescriptor fd, long size) throws IOException;

    long sendFile(
        Closeable channel, FileDescriptor from, long position, long count, FileDescriptor to)
        throws IOException;

    long transferTo(
        FileDescriptor from, long position, long count, FileDescriptor to, boolean append)
        throws IOException;

    long transferFrom(
        FileDescriptor from, FileDescriptor to, long position, long count, boolean append)
        throws IOException;

    long transferFromMapping(Closeable channel, Closeable source, long position, long count)
        throws IOException;

    /** The copying of {@code Files.copy}, on JDK 17 and later. */
    void copy(int to, int from, long cancel) throws Exception;

    int copyDirectly(int to, int from, long cancel) throws Exception;
  }

  /** Opening, closing, mapping and locking. */
  public interface Lives extends Pins {
    void openRandom(Closeable stream, String name, int mode) throws IOException;

    void openInput(Closeable stream, String name) throws IOException;

    void openOutput(Closeable stream, String name, boolean append) throws IOException;

    /** Called as a channel is asked for. */
    void channelWanted();

    /** Sees each descriptor that has been opened for a channel. */
    FileDescriptor opened(FileDescriptor fd);

    void close(FileDescriptor fd) throws IOException;

    /** {@code mmap}, as JDK 17 makes it through a channel, and later ones without. */
    long mapChannel(Closeable channel, int protection, long position, long length, boolean sync)
        throws IOException;

    long mapFile(FileDescriptor fd, int protection, long position, long length, boolean sync)
        throws IOException;

    int unmap(long address, long length);

    int lock(FileDescriptor fd, boolean blocking, long position, long size, boolean shared)
        throws IOException;

    void unlock(FileDescriptor fd, long position, long size) throws IOException;

    int open(Path path, int flags, int mode) throws Exception;

    int openAt(int folder, byte[] path, int flags, int mode) throws Exception;

    /** Stands where the JDK would load its network library; see {@code NetworkRewriter}. */
    void needNetwork();
  }

  /** Look-ups, listings, deleting and renaming. No JDK has all of these. */
  public interface Names extends Pins {
    /** Called before each look-up and listing. The result goes to {@link #afterLookUp}. */
    long beforeLookUp();

    void afterLookUp(Object name, boolean lists, long began, boolean failed);

    void unlink(Path path) throws Exception;

    void rename(Path from, Path to) throws Exception;

    boolean delete(Object system, File file);

    boolean renameTo(Object system, File from, File to);
  }

  /** The look-ups and listings of {@code java.nio.file}, which are only timed. */
  public interface PathLookUps {
    void stat(Path path, Object attributes) throws Exception;

    void lstat(Path path, Object attributes) throws Exception;

    int statOrError(Path path, Object attributes);

    int modeOf(Path path);

    boolean exists(Path path);

    void access(Path path, int mode) throws Exception;

    int accessOrError(Path path, int mode);

    int openFolder(Path path, int flags, int mode) throws Exception;
  }

  /** The same for {@code java.io.File}. */
  public interface FileLookUps {
    boolean hasAttributes(Object system, File file, int attributes);

    boolean mayAccess(Object system, File file, int mode);

    long lengthOf(Object system, File file);

    long timeOf(Object system, File file);

    String @Nullable [] list(Object system, File folder);
  }

  /**
   * The JDK's own methods: those that are intercepted, and those that are only called. Each
   * generated class implements the few that belong to one class of the JDK.
   */
  public interface Originals extends Reads, Writes, Lives, Names, PathLookUps, FileLookUps {
    void loadLibrary(String name);

    FileDescriptor descriptorOf(Closeable streamOrChannel);

    int numberOf(FileDescriptor fd);

    void setNumber(FileDescriptor fd, int number);

    boolean appends(FileDescriptor fd);

    int pread(FileDescriptor fd, long address, int length, long position) throws IOException;

    long size(FileDescriptor fd) throws IOException;

    Object newAttributes();

    void fstat(int fd, Object attributes) throws Exception;

    Object unsafe();

    long fieldOffset(Object unsafe, Class<?> type, String field);

    int intAt(Object unsafe, Object owner, long offset);

    long longAt(Object unsafe, Object owner, long offset);

    long allocate(Object unsafe, long bytes);

    void free(Object unsafe, long address);

    Object fileSystem();

    Path newPath(Object fileSystem, byte[] bytes);

    /** What the kernel is given for a path. */
    byte[] bytesOf(Path path);

    byte[] readLink(Path path) throws Exception;

    byte[] realPath(Path path) throws Exception;

    long beginList(Path folder) throws Exception;

    byte @Nullable [] nextName(long list) throws Exception;

    void endList(long list) throws Exception;

    /** {@code open}, of a path in native memory. Unless it fails, it allocates nothing. */
    int openAddress(long path, int flags, int mode) throws Exception;

    int errorOf(Exception unixException);

    int pageSize(Object unsafe);

    ByteBuffer wrap(long address, int bytes);

    long addressOf(Buffer direct);

    @Nullable FileDescriptor mappedFileOf(Buffer direct);
  }
}
