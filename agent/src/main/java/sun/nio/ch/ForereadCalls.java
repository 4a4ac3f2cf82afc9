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
 * The JDK's file operations that Foreread intercepts or borrows, and the only hand-written class
 * that it adds to {@code java.base}. Rewritten call sites reach {@link #reads}, {@link #writes},
 * {@link #lives} and {@link #names}; those reach the JDK's own methods through generated
 * subclasses. Each subclass overrides its own few.
 */
@SuppressWarnings("DoNotCallSuggester")
public abstract class ForereadCalls {
  public static volatile @Nullable ForereadCalls reads;
  public static volatile @Nullable ForereadCalls writes;
  public static volatile @Nullable ForereadCalls lives;
  public static volatile @Nullable ForereadCalls names;

  /** Where a generated class leaves its one instance. */
  public static @Nullable ForereadCalls generated;

  /** Defines a class that may use a JDK class's private members. Works only during the install. */
  public static ForereadCalls defineNestmate(Class<?> host, byte[] bytes)
      throws IllegalAccessException {
    if (writes != null) {
      throw new IllegalAccessException("the hooks are installed");
    }
    MethodHandles.privateLookupIn(host, MethodHandles.lookup())
        .defineHiddenClass(bytes, true, MethodHandles.Lookup.ClassOption.NESTMATE);
    return requireNonNull(generated);
  }

  /**
   * Makes one of the reflective calls that link a C function. Made from the JDK's own module, it
   * needs no flag, prints no warning and changes no setting.
   */
  public static @Nullable Object link(Method step, @Nullable Object receiver, Object... arguments)
      throws ReflectiveOperationException {
    String owner = step.getDeclaringClass().getName();
    if (!owner.contains(".foreign.")
        && !(owner.equals("jdk.internal.module.Modules") && step.getName().equals("loadModule"))) {
      throw new IllegalAccessException(step.toString());
    }
    step.setAccessible(true);
    return step.invoke(receiver, arguments);
  }

  // RandomAccessFile, FileInputStream and FileOutputStream.

  public int readByte(Closeable stream) throws IOException {
    throw absent();
  }

  public int readArray(Closeable stream, byte[] into, int offset, int length) throws IOException {
    throw absent();
  }

  public void seekStream(Closeable stream, long position) throws IOException {
    throw absent();
  }

  public long skip(Closeable stream, long count) throws IOException {
    throw absent();
  }

  public void writeByte(Closeable stream, int value) throws IOException {
    throw absent();
  }

  public void writeArray(Closeable stream, byte[] from, int offset, int length) throws IOException {
    throw absent();
  }

  public void setLength(Closeable stream, long length) throws IOException {
    throw absent();
  }

  public void openRandom(Closeable stream, String name, int mode) throws IOException {
    throw absent();
  }

  public void openInput(Closeable stream, String name) throws IOException {
    throw absent();
  }

  public void openOutput(Closeable stream, String name, boolean append) throws IOException {
    throw absent();
  }

  public void outputByte(Closeable stream, int value, boolean append) throws IOException {
    throw absent();
  }

  public void outputArray(Closeable stream, byte[] from, int offset, int length, boolean append)
      throws IOException {
    throw absent();
  }

  /** Sees each result of {@code getFD}. */
  public FileDescriptor expose(FileDescriptor fd) {
    throw absent();
  }

  /** Called as a channel is asked for. */
  public void channelWanted() {
    throw absent();
  }

  /** Sees each descriptor that has been opened for a channel. */
  public FileDescriptor opened(FileDescriptor fd) {
    throw absent();
  }

  public void close(FileDescriptor fd) throws IOException {
    throw absent();
  }

  // Channels.

  public int readBuffer(
      FileDescriptor fd, ByteBuffer into, long position, boolean direct, int alignment, Object nd)
      throws IOException {
    throw absent();
  }

  public long readBuffers(
      FileDescriptor fd,
      ByteBuffer[] into,
      int offset,
      int length,
      boolean direct,
      int alignment,
      Object nd)
      throws IOException {
    throw absent();
  }

  public int readAsync(FileDescriptor fd, ByteBuffer into, long position, Object nd)
      throws IOException {
    throw absent();
  }

  public long seek(FileDescriptor fd, long position) throws IOException {
    throw absent();
  }

  public int write(FileDescriptor fd, long address, int length) throws IOException {
    throw absent();
  }

  public int pwrite(FileDescriptor fd, long address, int length, long position) throws IOException {
    throw absent();
  }

  public long writev(FileDescriptor fd, long address, int count) throws IOException {
    throw absent();
  }

  public int truncate(FileDescriptor fd, long size) throws IOException {
    throw absent();
  }

  public long sendFile(
      Closeable channel, FileDescriptor from, long position, long count, FileDescriptor to)
      throws IOException {
    throw absent();
  }

  public long transferTo(
      FileDescriptor from, long position, long count, FileDescriptor to, boolean append)
      throws IOException {
    throw absent();
  }

  public long transferFrom(
      FileDescriptor from, FileDescriptor to, long position, long count, boolean append)
      throws IOException {
    throw absent();
  }

  /** The transfers that the JDK makes through mappings. */
  public long transferToMapping(Closeable channel, long position, long count, Closeable target)
      throws IOException {
    throw absent();
  }

  public long transferFromMapping(Closeable channel, Closeable source, long position, long count)
      throws IOException {
    throw absent();
  }

  /** The copying of {@code Files.copy}, on JDK 17 and later. */
  public void copy(int to, int from, long cancel) throws Exception {
    throw absent();
  }

  public int copyDirectly(int to, int from, long cancel) throws Exception {
    throw absent();
  }

  public @Nullable Object map(
      Closeable channel, Object mode, long position, long size, int protection, boolean sync)
      throws IOException {
    throw absent();
  }

  /** {@code mmap}, as JDK 17 makes it through a channel, and later ones without. */
  public long mapChannel(
      Closeable channel, int protection, long position, long length, boolean sync)
      throws IOException {
    throw absent();
  }

  public long mapFile(FileDescriptor fd, int protection, long position, long length, boolean sync)
      throws IOException {
    throw absent();
  }

  public int unmap(long address, long length) {
    throw absent();
  }

  public int lock(FileDescriptor fd, boolean blocking, long position, long size, boolean shared)
      throws IOException {
    throw absent();
  }

  public void unlock(FileDescriptor fd, long position, long size) throws IOException {
    throw absent();
  }

  public int open(Path path, int flags, int mode) throws Exception {
    throw absent();
  }

  public int openAt(int folder, byte[] path, int flags, int mode) throws Exception {
    throw absent();
  }

  /** Stands where the JDK would load its network library; see {@code NetworkRewriter}. */
  public void needNetwork() {
    throw absent();
  }

  // Names, through java.nio.file. No JDK has all of these.

  public void stat(Path path, Object attributes) throws Exception {
    throw absent();
  }

  public void lstat(Path path, Object attributes) throws Exception {
    throw absent();
  }

  public int statOrError(Path path, Object attributes) {
    throw absent();
  }

  public int modeOf(Path path) {
    throw absent();
  }

  public boolean exists(Path path) {
    throw absent();
  }

  public void access(Path path, int mode) throws Exception {
    throw absent();
  }

  public int accessOrError(Path path, int mode) {
    throw absent();
  }

  public int openFolder(Path path, int flags, int mode) throws Exception {
    throw absent();
  }

  public void unlink(Path path) throws Exception {
    throw absent();
  }

  public void rename(Path from, Path to) throws Exception {
    throw absent();
  }

  // Names, through java.io.File.

  public boolean delete(Object system, File file) {
    throw absent();
  }

  public boolean renameTo(Object system, File from, File to) {
    throw absent();
  }

  public boolean hasAttributes(Object system, File file, int attributes) {
    throw absent();
  }

  public boolean mayAccess(Object system, File file, int mode) {
    throw absent();
  }

  public long lengthOf(Object system, File file) {
    throw absent();
  }

  public long timeOf(Object system, File file) {
    throw absent();
  }

  public String @Nullable [] list(Object system, File folder) {
    throw absent();
  }

  // Borrowed, not intercepted.

  public void loadLibrary(String name) {
    throw absent();
  }

  public FileDescriptor descriptorOf(Closeable streamOrChannel) {
    throw absent();
  }

  public int numberOf(FileDescriptor fd) {
    throw absent();
  }

  public void setNumber(FileDescriptor fd, int number) {
    throw absent();
  }

  public boolean appends(FileDescriptor fd) {
    throw absent();
  }

  public int pread(FileDescriptor fd, long address, int length, long position) throws IOException {
    throw absent();
  }

  public long size(FileDescriptor fd) throws IOException {
    throw absent();
  }

  public Object newAttributes() {
    throw absent();
  }

  public void fstat(int fd, Object attributes) throws Exception {
    throw absent();
  }

  public void pin() {
    throw absent();
  }

  public void unpin() {
    throw absent();
  }

  public Object unsafe() {
    throw absent();
  }

  public long fieldOffset(Object unsafe, Class<?> type, String field) {
    throw absent();
  }

  public int intAt(Object unsafe, Object owner, long offset) {
    throw absent();
  }

  public long longAt(Object unsafe, Object owner, long offset) {
    throw absent();
  }

  public long allocate(Object unsafe, long bytes) {
    throw absent();
  }

  public void free(Object unsafe, long address) {
    throw absent();
  }

  public Object fileSystem() {
    throw absent();
  }

  public Path newPath(Object fileSystem, byte[] bytes) {
    throw absent();
  }

  /** What the kernel is given for a path. */
  public byte[] bytesOf(Path path) {
    throw absent();
  }

  public byte[] readLink(Path path) throws Exception {
    throw absent();
  }

  public byte[] realPath(Path path) throws Exception {
    throw absent();
  }

  public long beginList(Path folder) throws Exception {
    throw absent();
  }

  public byte @Nullable [] nextName(long list) throws Exception {
    throw absent();
  }

  public void endList(long list) throws Exception {
    throw absent();
  }

  /** {@code open}, of a path in native memory. Unless it fails, it allocates nothing. */
  public int openAddress(long path, int flags, int mode) throws Exception {
    throw absent();
  }

  public int errorOf(Exception unixException) {
    throw absent();
  }

  /** {@code fgetxattr}. */
  public int extendedAttribute(int fd, long nameAddress, long valueAddress, int length)
      throws Exception {
    throw absent();
  }

  /** {@code madvise} with {@code MADV_WILLNEED}. */
  public void willNeed(long address, long length) throws IOException {
    throw absent();
  }

  public int pageSize(Object unsafe) {
    throw absent();
  }

  public ByteBuffer wrap(long address, int bytes) {
    throw absent();
  }

  public long addressOf(Buffer direct) {
    throw absent();
  }

  public @Nullable FileDescriptor mappedFileOf(Buffer direct) {
    throw absent();
  }

  private static AbstractMethodError absent() {
    return new AbstractMethodError();
  }
}
