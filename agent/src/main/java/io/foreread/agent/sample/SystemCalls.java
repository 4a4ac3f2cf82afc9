package io.foreread.agent.sample;

import java.lang.invoke.MethodHandle;
import java.lang.reflect.Array;
import java.util.Arrays;
import java.util.Optional;
import org.jspecify.annotations.Nullable;
import sun.nio.ch.ForereadCalls;

/**
 * Any system call, through {@code java.lang.foreign}. That is newer than this source, so it is
 * reached by reflection.
 */
final class SystemCalls {
  private static final String FOREIGN = "java.lang.foreign.";
  private static final int FIRST_JDK = 22;

  private final MethodHandle syscall;

  private SystemCalls(MethodHandle syscall) {
    this.syscall = syscall;
  }

  /** Null on a JDK that cannot. It takes a tenth of a second or so. */
  static @Nullable SystemCalls link() {
    if (Runtime.version().feature() < FIRST_JDK) {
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
      return new SystemCalls(
          (MethodHandle)
              ForereadCalls.link(
                  linkerType.getMethod(
                      "downcallHandle",
                      Class.forName(FOREIGN + "MemorySegment"),
                      signature,
                      noOptions.getClass()),
                  linker,
                  address.orElseThrow(),
                  signature.getMethod("of", layout, words.getClass()).invoke(null, word, words),
                  noOptions));
    } catch (ReflectiveOperationException | RuntimeException | LinkageError unavailable) {
      return null;
    }
  }

  /** Takes up to six arguments, and returns -1 on failure. */
  long call(long number, long... arguments) {
    long[] all = Arrays.copyOf(arguments, 6);
    try {
      return (long) syscall.invokeExact(number, all[0], all[1], all[2], all[3], all[4], all[5]);
    } catch (Error | RuntimeException e) {
      throw e;
    } catch (Throwable impossible) {
      throw new IllegalStateException(impossible);
    }
  }
}
