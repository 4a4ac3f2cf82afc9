package io.foreread.agent.install;

import static java.util.Objects.requireNonNull;

import io.foreread.agent.jdk.UnsupportedJdkException;
import java.io.File;
import java.io.FileDescriptor;
import java.io.FileInputStream;
import java.io.FileOutputStream;
import java.io.RandomAccessFile;
import java.lang.reflect.Constructor;
import java.lang.reflect.Field;
import java.lang.reflect.Member;
import java.lang.reflect.Method;
import java.lang.reflect.Modifier;
import java.nio.Buffer;
import java.nio.MappedByteBuffer;
import java.util.ArrayList;
import java.util.HashMap;
import java.util.LinkedHashSet;
import java.util.List;
import java.util.Map;
import java.util.Set;

/**
 * Finds what the hooks need in the running JDK, by looking rather than by version. docs/hooks.md
 * shows the result as plain Java.
 */
final class Bindings {

  /** In this class {@code open} is only ever of a folder, and has this operation for its hook. */
  static final String FOLDER_OPENER = "sun.nio.fs.UnixFileSystemProvider";

  static final String OPEN_FOLDER = "openFolder";

  /** A native method that begins so can change a file or move its offset, and must be hooked. */
  private static final String[] MUST_BE_HOOKED = {
    "write", "pwrite", "trunc", "setLength", "transfer", "copy", "seek", "skip", "lock"
  };

  final List<Binding> all = new ArrayList<>();

  /** The classes whose calls are rewritten. */
  final Set<Class<?>> callers = new LinkedHashSet<>();

  /** Whether {@code RandomAccessFile.setLength} is itself native, and so needs a body. */
  final boolean setLengthIsNative;

  final Map<String, Method> operations = new HashMap<>();
  private final Map<Class<?>, Method[]> methods = new HashMap<>();

  Bindings(Class<?> originals) throws UnsupportedJdkException, ReflectiveOperationException {
    for (Method operation : originals.getMethods()) {
      operations.put(operation.getName(), operation);
    }
    setLengthIsNative = bindStreams();
    bindChannels();
    bindNames();
    bindPaths();
    bindNatives();
    for (Class<?> caller : callers) {
      requireNothingUnhooked(caller);
    }
  }

  Method operation(String name) {
    return requireNonNull(operations.get(name));
  }

  private boolean bindStreams() throws UnsupportedJdkException, ReflectiveOperationException {
    Class<?> random = RandomAccessFile.class;
    Class<?> input = FileInputStream.class;
    Class<?> output = FileOutputStream.class;
    for (Class<?> stream : List.of(random, input)) {
      require("readByte", stream, stream, "read0");
      require("readArray", stream, stream, "readBytes0", "readBytes");
    }
    require("seekStream", random, random, "seek0");
    require("skip", input, input, "skip0");
    require("writeByte", random, random, "write0");
    require("writeArray", random, random, "writeBytes0", "writeBytes");
    require("openRandom", random, random, "open0");
    require("openInput", input, input, "open0");
    require("openOutput", output, output, "open0");
    require("outputByte", output, output, "write");
    require("outputArray", output, output, "writeBytes");
    require("close", FileDescriptor.class, FileDescriptor.class, "close0");
    for (Class<?> stream : List.of(random, input, output)) {
      field("descriptorOf", stream, stream, "fd");
    }
    callers.addAll(List.of(random, input, output, FileDescriptor.class));
    return !bind("setLength", random, random, "setLength0");
  }

  private void bindChannels() throws UnsupportedJdkException, ReflectiveOperationException {
    Class<?> channel = jdk("sun.nio.ch.FileChannelImpl");
    Class<?> util = jdk("sun.nio.ch.IOUtil");
    Class<?> linux = jdk("sun.nio.ch.FileDispatcherImpl");
    Class<?> unix =
        linux.getSuperclass().getName().endsWith("Impl") ? linux.getSuperclass() : linux;
    require("readBuffer", channel, util, "read");
    require("readBuffers", channel, util, "read");
    require("readAsync", channel, util, "read");
    require("seek", channel, unix, "seek0");
    require("write", channel, unix, "write0");
    require("pwrite", channel, unix, "pwrite0");
    require("writev", channel, unix, "writev0");
    require("truncate", channel, unix, "truncate0");
    require("lock", channel, unix, "lock0");
    require("unlock", channel, unix, "release0");

    bindMappings(channel, unix);
    if (!bind("sendFile", channel, channel, "transferTo0")) {
      require("transferTo", channel, linux, "transferTo0");
      require("transferFrom", channel, linux, "transferFrom0");
    }

    require("transferFromMapping", channel, channel, "transferFromFileChannel");

    require("pread", channel, unix, "pread0");
    require("size", channel, unix, "size0");
    field("descriptorOf", channel, channel, "fd");

    Class<?> attributes = jdk("sun.nio.fs.UnixFileAttributes");
    Class<?> system = jdk("sun.nio.fs.UnixNativeDispatcher");
    require("open", attributes, system, "open");
    require("openAt", attributes, system, "openat");
    Class<?> copier = Class.forName(Object.class.getModule(), "sun.nio.fs.UnixCopyFile");
    if (copier != null) {
      require("copy", copier, copier, "transfer");
    } else {
      require("copyDirectly", attributes, jdk("sun.nio.fs.LinuxNativeDispatcher"), "directCopy0");
    }
    callers.add(copier != null ? copier : jdk("sun.nio.fs.LinuxFileSystem"));
    require("fstat", attributes, system, "fstat");

    acquireHandle("newAttributes", attributes, attributes.getDeclaredConstructor());

    callers.addAll(
        List.of(channel, linux, unix, jdk("sun.nio.fs.UnixChannelFactory"), asynchronousRead()));
  }

  /** Without these hooks no mapping is of a copy. */
  private void bindMappings(Class<?> channel, Class<?> dispatcher)
      throws UnsupportedJdkException, ClassNotFoundException {
    if (bind("mapChannel", channel, channel, "map0")) {
      require("unmap", channel, channel, "unmap0");
      callers.add(jdk(channel.getName() + "$Unmapper"));
    } else {
      require("mapFile", channel, dispatcher, "map0");
      require("unmap", channel, dispatcher, "unmap0");
    }
  }

  private void bindNames() throws UnsupportedJdkException, ClassNotFoundException {
    Class<?> attributes = jdk("sun.nio.fs.UnixFileAttributes");
    Class<?> system = jdk("sun.nio.fs.UnixNativeDispatcher");
    require("stat", attributes, system, "stat");
    require("lstat", attributes, system, "lstat");
    bind("statOrError", attributes, system, "stat2");
    bind("modeOf", attributes, system, "stat");
    bind("exists", attributes, system, "exists");
    bind("access", attributes, system, "access");
    bind("accessOrError", attributes, system, "access");
    bind(OPEN_FOLDER, attributes, system, "open");
    Class<?> old = jdk("java.io.FileSystem");
    require("list", File.class, old, "list");
    bind("hasAttributes", File.class, old, "hasBooleanAttributes");
    bind("mayAccess", File.class, old, "checkAccess");
    bind("lengthOf", File.class, old, "getLength");
    bind("timeOf", File.class, old, "getLastModifiedTime");
    bind("unlink", attributes, system, "unlink");
    bind("rename", attributes, system, "rename");
    bind("delete", File.class, old, "delete");
    bind("renameTo", File.class, old, "rename");
    if (Class.forName(Object.class.getModule(), "sun.nio.fs.UnixCopyFile") == null) {
      callers.add(jdk("sun.nio.fs.UnixFileSystem"));
    }
    callers.addAll(List.of(File.class, attributes, jdk(FOLDER_OPENER)));
  }

  /** The calls that take and give names as bytes. */
  private void bindPaths() throws UnsupportedJdkException, ReflectiveOperationException {
    Class<?> attributes = jdk("sun.nio.fs.UnixFileAttributes");
    Class<?> system = jdk("sun.nio.fs.UnixNativeDispatcher");
    Class<?> path = jdk("sun.nio.fs.UnixPath");
    acquireHandle(
        "fileSystem",
        attributes,
        jdk("sun.nio.fs.DefaultFileSystemProvider").getMethod("theFileSystem"));
    acquireHandle(
        "newPath",
        attributes,
        path.getDeclaredConstructor(jdk("sun.nio.fs.UnixFileSystem"), byte[].class));
    acquireHandle("bytesOf", attributes, path.getDeclaredMethod("getByteArrayForSysCalls"));
    acquireHandle(
        "errorOf", attributes, jdk("sun.nio.fs.UnixException").getDeclaredMethod("errno"));
    require("readLink", attributes, system, "readlink");
    require("realPath", attributes, system, "realpath");
    require("beginList", attributes, system, "opendir");
    require("nextName", attributes, system, "readdir");
    require("endList", attributes, system, "closedir");
    require("openAddress", system, system, "open0");
  }

  private void bindNatives() throws UnsupportedJdkException, ReflectiveOperationException {
    field("numberOf", FileDescriptor.class, FileDescriptor.class, "fd");
    field("appends", FileDescriptor.class, FileDescriptor.class, "append");
    require("setNumber", FileDescriptor.class, FileDescriptor.class, "set");

    Class<?> buffer = jdk("java.nio.DirectByteBuffer");
    Class<?> unsafe = jdk("jdk.internal.misc.Unsafe");
    acquireHandle("unsafe", buffer, unsafe.getMethod("getUnsafe"));
    acquireHandle(
        "fieldOffset", buffer, unsafe.getMethod("objectFieldOffset", Class.class, String.class));
    acquireHandle("intAt", buffer, unsafe.getMethod("getInt", Object.class, long.class));
    acquireHandle("longAt", buffer, unsafe.getMethod("getLong", Object.class, long.class));

    acquireHandle("pageSize", buffer, unsafe.getMethod("pageSize"));
    acquireHandle("allocate", buffer, unsafe.getMethod("allocateMemory", long.class));
    acquireHandle("free", buffer, unsafe.getMethod("freeMemory", long.class));
    acquireHandle(
        "loadLibrary",
        buffer,
        jdk("jdk.internal.loader.BootLoader").getMethod("loadLibrary", String.class));
    Class<?> continuation = Class.forName(Object.class.getModule(), "jdk.internal.vm.Continuation");
    if (continuation != null) {
      acquireHandle("pin", buffer, continuation.getMethod("pin"));
      acquireHandle("unpin", buffer, continuation.getMethod("unpin"));
    }
    acquireHandle(
        "mappedFileOf", buffer, MappedByteBuffer.class.getDeclaredMethod("fileDescriptor"));
    field("addressOf", buffer, Buffer.class, "address");
    // The constructor behind JNI's NewDirectByteBuffer, which counts toward no limit.
    for (Constructor<?> constructor : buffer.getDeclaredConstructors()) {
      if (constructor.getParameterCount() == 2
          && constructor.getParameterTypes()[0] == long.class) {
        acquireHandle("wrap", buffer, constructor);
        return;
      }
    }
    throw new UnsupportedJdkException("DirectByteBuffer cannot wrap an address");
  }

  /** The anonymous task in which an asynchronous channel reads. */
  private static Class<?> asynchronousRead() throws ClassNotFoundException {
    for (int number = 1; ; number++) {
      Class<?> task = jdk("sun.nio.ch.SimpleAsynchronousFileChannelImpl$" + number);
      for (Field captured : task.getDeclaredFields()) {
        if (captured.getName().equals("val$dst")) {
          return task;
        }
      }
    }
  }

  private void requireNothingUnhooked(Class<?> caller) throws UnsupportedJdkException {
    for (Method method : methodsOf(caller)) {
      if (Modifier.isNative(method.getModifiers()) && !isBound(method)) {
        for (String prefix : MUST_BE_HOOKED) {
          if (method.getName().startsWith(prefix)
              && !(setLengthIsNative && method.getName().equals("setLength"))) {
            throw new UnsupportedJdkException(
                caller.getName() + "." + method.getName() + " is new to Foreread");
          }
        }
      }
    }
  }

  private boolean isBound(Method method) {
    for (Binding binding : all) {
      if (binding.target().equals(method)) {
        return true;
      }
    }
    return false;
  }

  private void require(String operation, Class<?> host, Class<?> owner, String... names)
      throws UnsupportedJdkException {
    if (!bind(operation, host, owner, names)) {
      throw new UnsupportedJdkException(owner.getName() + "." + names[0] + " is missing");
    }
  }

  /** Binds the first of the named methods that takes the operation's arguments. */
  private boolean bind(String operation, Class<?> host, Class<?> owner, String... names) {
    for (String name : names) {
      for (Method method : methodsOf(owner)) {
        if (method.getName().equals(name) && fits(operation(operation), method)) {
          return all.add(new Binding(operation(operation), host, method));
        }
      }
    }
    return false;
  }

  private void acquireHandle(String operation, Class<?> host, Member target) {
    all.add(new Binding(operation(operation), host, target));
  }

  private void field(String operation, Class<?> host, Class<?> owner, String name)
      throws NoSuchFieldException {
    acquireHandle(operation, host, owner.getDeclaredField(name));
  }

  private static boolean fits(Method operation, Method target) {
    Class<?>[] given = operation.getParameterTypes();
    Class<?>[] taken = target.getParameterTypes();
    int receiver = Modifier.isStatic(target.getModifiers()) ? 0 : 1;
    boolean fits =
        given.length == receiver + taken.length
            && operation.getReturnType().isAssignableFrom(target.getReturnType());
    for (int at = 0; fits && at < taken.length; at++) {
      fits = given[receiver + at].isAssignableFrom(taken[at]);
    }
    return fits;
  }

  private Method[] methodsOf(Class<?> type) {
    Method[] declared = methods.get(type);
    if (declared == null) {
      declared = type.getDeclaredMethods();
      methods.put(type, declared);
    }
    return declared;
  }

  static Class<?> jdk(String name) throws ClassNotFoundException {
    return Class.forName(name, false, null);
  }
}
