package io.foreread.agent.sample;

import static java.util.Objects.requireNonNull;

import io.foreread.agent.intercept.Descriptors;
import io.foreread.agent.jdk.SystemCalls;
import io.foreread.cache.KernelReads;
import io.foreread.cache.OpenFile;
import io.foreread.cache.ReadCache;
import java.util.ArrayList;
import java.util.HashMap;
import java.util.Map;
import java.util.function.Predicate;
import org.jspecify.annotations.Nullable;

/** The descriptors through which native code has been seen to read, by their numbers. */
final class NativeFiles {
  private static final int MAX_FILES = 256;

  /** The handle is null for a file that is not included, or that cannot be helped. */
  private record Entry(String path, @Nullable OpenFile handle) {}

  private final ReadCache cache;
  private final SystemCalls calls;
  private final Predicate<String> included;
  private final Map<Integer, Entry> entries = new HashMap<>();

  NativeFiles(ReadCache cache, Predicate<String> included, SystemCalls calls) {
    this.calls = calls;
    this.cache = cache;
    this.included = included;
  }

  /** The path behind a number, unless Java owns the descriptor or it is not of a file. */
  static @Nullable String pathOf(int number) {
    Descriptors hooked = Descriptors.current();
    return number > 2 && hooked != null && !hooked.isHooked(number)
        ? NativeFile.pathOf(number)
        : null;
  }

  /** Null if nothing can be done for the file. */
  @Nullable KernelReads readsOf(int number, String path) {
    Entry entry = entries.get(number);
    if (entry != null && !entry.path.equals(path)) {
      // A program that opens a file for each query gives one number to many files.
      close(entries.remove(number));
      entry = null;
    }
    if (entry == null && entries.size() < MAX_FILES) {
      NativeFile file = included.test(path) ? NativeFile.of(number, path, cache, calls) : null;
      entry = new Entry(path, file == null ? null : cache.open(file.attributes(), file, true));
      entries.put(number, entry);
    }
    return entry == null || entry.handle == null ? null : entry.handle.kernelReads();
  }

  /** Forgets the descriptors that have been closed, or all of them. */
  void forget(boolean all) {
    for (Integer number : new ArrayList<>(entries.keySet())) {
      if (all || !requireNonNull(entries.get(number)).path.equals(pathOf(number))) {
        close(entries.remove(number));
      }
    }
  }

  private static void close(@Nullable Entry entry) {
    if (entry != null && entry.handle != null) {
      entry.handle.close();
    }
  }
}
