package io.foreread.agent.jdk;

import static java.util.Objects.requireNonNull;

import io.foreread.disks.device.AwaitedJob;
import io.foreread.disks.device.JobExecutor;
import io.foreread.disks.device.Signal;
import io.foreread.disks.device.Timeouts;
import java.io.FileDescriptor;
import java.lang.invoke.MethodHandle;
import java.lang.invoke.MethodType;
import java.lang.reflect.Array;
import java.lang.reflect.Method;
import java.util.Arrays;
import java.util.Collections;
import java.util.List;
import java.util.Optional;
import java.util.StringTokenizer;
import java.util.concurrent.atomic.AtomicBoolean;
import org.jspecify.annotations.Nullable;
import sun.nio.ch.ForereadCalls;

/**
 * Makes any system call, through the JDK's foreign function interface. That is an incubator module
 * in JDK 17 and {@code java.lang.foreign} from JDK 21, so both are reached by reflection. Linking
 * takes a tenth of a second or more, and is put off until the first call is needed.
 */
public final class SystemCalls {
  private static final String INCUBATOR = "jdk.incubator.foreign";
  private static final String FOREIGN = "java.lang.foreign.";
  private static final String ARCHITECTURE = System.getProperty("os.arch", "");

  /** The C library's {@code syscall} takes the call's number and six arguments. */
  private static final int WORDS = 7;

  /** The calls have one number on x86-64, and another on ARM64 and RISC-V. */
  public enum Call {
    CLOSE(3, 57),
    CLOSE_RANGE(436, 436),
    DUP3(292, 24),
    FADVISE(221, 223),
    FUTEX(202, 98),
    IOCTL(16, 29),
    MADVISE(28, 233),
    MMAP(9, 222),
    MPROTECT(10, 226),
    MREMAP(25, 216),
    MUNMAP(11, 215),
    PERF_EVENT_OPEN(298, 241),
    PREAD(17, 67),
    PREADV2(327, 286),
    READ(0, 63),
    RECVMSG(47, 212),
    SENDMSG(46, 211),
    SOCKETPAIR(53, 199),
    STATX(332, 291);

    public final long number;

    Call(int onX86, int elsewhere) {
      number = ARCHITECTURE.equals("amd64") ? onX86 : elsewhere;
    }
  }

  private final JobExecutor executor;
  private final Signal linked = new Signal();
  private final AtomicBoolean begun = new AtomicBoolean();
  private volatile @Nullable MethodHandle syscall;

  public SystemCalls(JobExecutor executor) {
    this.executor = executor;
  }

  /**
   * Whether calls are not known to be impossible. A runtime that was made with jlink may yet lack
   * the module.
   */
  public boolean areAvailable() {
    if (linked.isRaised()) {
      return syscall != null;
    }
    int java = Runtime.version().feature();
    return isArchitectureKnown() && (java >= 21 || java == 17);
  }

  /**
   * Has a worker link if that has not been done, and tells whether {@link #arePossible} would
   * answer at once.
   */
  public boolean prepare() {
    if (!areAvailable()) {
      return true;
    }
    // Linking loads hundreds of classes, which must not happen inside one of the program's calls.
    if (!begun.get() && begun.compareAndSet(false, true) && !executor.start(new Linking())) {
      begun.set(false);
    }
    return linked.isRaised();
  }

  /** Links if that has not been done, and tells whether {@link #make} can be called. */
  public boolean arePossible() {
    if (Thread.currentThread() instanceof AgentThread
        && areAvailable()
        && begun.compareAndSet(false, true)) {
      link();
    }
    return (prepare() || (begun.get() && executor.awaitUninterruptibly(linked, Timeouts.EXIT)))
        && syscall != null;
  }

  private final class Linking extends AwaitedJob {
    @Override
    public void transfer() {
      link();
    }
  }

  private void link() {
    try {
      syscall = Runtime.version().feature() == 17 ? linkIncubating() : linkFinal();
      // The first calls load and generate classes. A method handle is compiled anew after 127
      // calls.
      for (int count = 0; count < 130; count++) {
        make(Call.CLOSE, -1);
      }
    } catch (ReflectiveOperationException | RuntimeException | LinkageError unavailable) {
      syscall = null;
    } finally {
      linked.raise();
    }
  }

  private static MethodHandle linkIncubating() throws ReflectiveOperationException {
    call(jdk("jdk.internal.module.Modules"), "loadModule", null, INCUBATOR);
    Class<?> linkerType = jdk(INCUBATOR + ".CLinker");
    Class<?> lookupType = jdk("jdk.internal.foreign.SystemLookup");

    Object linker = call(jdk("jdk.internal.foreign.abi.SharedUtils"), "getSystemLinker", null);
    Object lookup = call(lookupType, "getInstance", null);
    var address = (Optional<?>) call(lookupType, "lookup", lookup, "syscall");
    MethodType type = MethodType.methodType(long.class, Collections.nCopies(WORDS, long.class));
    Object signature = signatureOf(INCUBATOR + ".", linkerType.getField("C_LONG").get(null));
    return (MethodHandle)
        call(linkerType, "downcallHandle", linker, address.orElseThrow(), type, signature);
  }

  private static MethodHandle linkFinal() throws ReflectiveOperationException {
    Class<?> linkerType = jdk(FOREIGN + "Linker");
    Object linker = call(linkerType, "nativeLinker", null);
    Object lookup = call(linkerType, "defaultLookup", linker);
    var address = (Optional<?>) call(jdk(FOREIGN + "SymbolLookup"), "find", lookup, "syscall");
    Object word = jdk(FOREIGN + "ValueLayout").getField("JAVA_LONG").get(null);
    Object signature = signatureOf(FOREIGN, word);
    Object noOptions = Array.newInstance(jdk(FOREIGN + "Linker$Option"), 0);
    return (MethodHandle)
        call(linkerType, "downcallHandle", linker, address.orElseThrow(), signature, noOptions);
  }

  private static Object signatureOf(String inPackage, Object word)
      throws ReflectiveOperationException {
    var words = (Object[]) Array.newInstance(jdk(inPackage + "MemoryLayout"), WORDS);
    Arrays.fill(words, word);
    return call(jdk(inPackage + "FunctionDescriptor"), "of", null, word, words);
  }

  private static Class<?> jdk(String name) throws ClassNotFoundException {
    return Class.forName(name, false, null);
  }

  /** Calls the method of a name that takes these arguments, as if the JDK itself did. */
  static Object call(Class<?> owner, String name, @Nullable Object receiver, Object... arguments)
      throws ReflectiveOperationException {
    for (Method method : owner.getDeclaredMethods()) {
      Class<?>[] types = method.getParameterTypes();
      boolean fits = method.getName().equals(name) && types.length == arguments.length;
      for (int at = 0; fits && at < types.length; at++) {
        fits = types[at].isInstance(arguments[at]);
      }
      if (fits) {
        return requireNonNull(ForereadCalls.link(method, receiver, arguments));
      }
    }
    throw new NoSuchMethodException(owner.getName() + "." + name);
  }

  /** Takes up to six arguments, and returns -1 on failure. */
  public long make(Call call, long... arguments) {
    long[] all = arguments.length == WORDS - 1 ? arguments : Arrays.copyOf(arguments, WORDS - 1);
    try {
      return (long)
          requireNonNull(syscall)
              .invokeExact(call.number, all[0], all[1], all[2], all[3], all[4], all[5]);
    } catch (Error | RuntimeException e) {
      throw e;
    } catch (Throwable impossible) {
      throw new IllegalStateException(impossible);
    }
  }

  /** Whether the numbers of {@link Call} hold on this machine. */
  public static boolean isArchitectureKnown() {
    return List.of("amd64", "aarch64", "riscv64").contains(ARCHITECTURE);
  }

  /** Whether the kernel is at least of a version. */
  public static boolean isLinux(int major, int minor) {
    var version = new StringTokenizer(System.getProperty("os.version", "") + ".0.0", ".-+_");
    try {
      int found = Integer.parseInt(version.nextToken());
      return found > major || (found == major && Integer.parseInt(version.nextToken()) >= minor);
    } catch (NumberFormatException unknown) {
      return false;
    }
  }

  /**
   * Asks the kernel to read a range of a file into its page cache, and tells whether it will. It
   * does not wait for the pages.
   */
  public boolean willNeed(FileDescriptor fd, long position, long length) {
    int willNeed = 3;
    return make(Call.FADVISE, Jdk.DESCRIPTOR.numberOf(fd), position, length, willNeed) == 0;
  }
}
