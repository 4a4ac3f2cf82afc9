package io.foreread.agent.jdk;

import static java.util.Objects.requireNonNull;

import java.lang.invoke.MethodHandle;
import java.lang.reflect.Array;
import java.util.Arrays;
import java.util.List;
import java.util.Optional;
import org.jspecify.annotations.Nullable;
import sun.nio.ch.ForereadCalls;

/**
 * Any system call, through {@code java.lang.foreign}. That is newer than this source, so it is
 * reached by reflection.
 */
public final class SystemCalls {
  private static final String FOREIGN = "java.lang.foreign.";
  private static final int FIRST_JDK = 22;

  /** The calls have one number on x86-64, and another on ARM64 and RISC-V. */
  public enum Call {
    CLOSE(3, 57),
    IOCTL(16, 29),
    MADVISE(28, 233),
    MMAP(9, 222),
    MREMAP(25, 216),
    MUNMAP(11, 215),
    PERF_EVENT_OPEN(298, 241);

    private final long number;

    Call(int onX86, int elsewhere) {
      number = System.getProperty("os.arch", "").equals("amd64") ? onX86 : elsewhere;
    }
  }

  private @Nullable MethodHandle syscall;
  private boolean tried;

  /**
   * The first answer takes a tenth of a second or so. One thread at a time may ask, and never one
   * of the program's.
   */
  public boolean arePossible() {
    if (!tried) {
      tried = true;
      syscall = link();
    }
    return syscall != null;
  }

  /** Costs nothing to ask. */
  public static boolean mayBePossible() {
    return Runtime.version().feature() >= FIRST_JDK
        && List.of("amd64", "aarch64", "riscv64").contains(System.getProperty("os.arch", ""));
  }

  private static @Nullable MethodHandle link() {
    if (!mayBePossible()) {
      return null;
    }
    try {
      Class<?> linkerType = Class.forName(FOREIGN + "Linker");
      Class<?> layout = Class.forName(FOREIGN + "MemoryLayout");
      Class<?> signature = Class.forName(FOREIGN + "FunctionDescriptor");
      Object linker = linkerType.getMethod("nativeLinker").invoke(null);
      Object lookup = linkerType.getMethod("defaultLookup").invoke(linker);
      var address =
          (Optional<?>)
              Class.forName(FOREIGN + "SymbolLookup")
                  .getMethod("find", String.class)
                  .invoke(lookup, "syscall");
      Object word = Class.forName(FOREIGN + "ValueLayout").getField("JAVA_LONG").get(null);
      var words = (Object[]) Array.newInstance(layout, 7);
      Arrays.fill(words, word);
      Object noOptions = Array.newInstance(Class.forName(FOREIGN + "Linker$Option"), 0);
      return (MethodHandle)
          ForereadCalls.link(
              linkerType.getMethod(
                  "downcallHandle",
                  Class.forName(FOREIGN + "MemorySegment"),
                  signature,
                  noOptions.getClass()),
              linker,
              address.orElseThrow(),
              signature.getMethod("of", layout, words.getClass()).invoke(null, word, words),
              noOptions);
    } catch (ReflectiveOperationException | RuntimeException | LinkageError unavailable) {
      return null;
    }
  }

  /** Takes up to six arguments, and returns -1 on failure. */
  public long make(Call call, long... arguments) {
    long[] all = Arrays.copyOf(arguments, 6);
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
}
