package io.foreread.agent.sample;

import io.foreread.agent.jdk.DescriptorBudget;
import io.foreread.agent.jdk.NativeMemory;
import io.foreread.agent.jdk.OwnFile;
import java.io.File;
import java.io.IOException;
import java.nio.ByteBuffer;
import java.nio.charset.StandardCharsets;
import java.util.StringTokenizer;
import org.jspecify.annotations.Nullable;

/** Reads the kernel's small files often, at the least cost. The sampler's thread alone uses it. */
final class ProcReader {
  private static final int ENOUGH_BYTES = 1024;

  private final ByteBuffer buffer = NativeMemory.allocate(ENOUGH_BYTES);

  final DescriptorBudget room;

  /** What was read last. */
  String text = "";

  private StringTokenizer words = new StringTokenizer("");

  ProcReader(DescriptorBudget room) {
    this.room = room;
  }

  /** Null if that fails, or could take one of the program's last descriptors. */
  @Nullable OwnFile open(String path) {
    return room.hasRoom() ? OwnFile.open(path) : null;
  }

  /** The ids of the process's threads, or null for the same reasons. */
  String @Nullable [] threadIds() {
    return room.hasRoom() ? new File("/proc/self/task").list() : null;
  }

  /** Reads a file from its start, and tells whether that gave anything. */
  boolean read(@Nullable OwnFile file) {
    try {
      byte[] bytes = new byte[file == null ? 0 : Math.max(0, file.read(buffer.clear(), 0))];
      buffer.get(0, bytes);
      text = new String(bytes, StandardCharsets.ISO_8859_1);
    } catch (IOException threadHasEnded) {
      text = "";
    }
    words = new StringTokenizer(text);
    return !text.isEmpty();
  }

  boolean read(String path) {
    try (OwnFile file = open(path)) {
      return read(file);
    }
  }

  /** Goes on after the last occurrence of a character. */
  void skipPastLast(char mark) {
    words = new StringTokenizer(text.substring(text.lastIndexOf(mark) + 1));
  }

  /**
   * The next word after skipping some, as a decimal or a hexadecimal number; -1 if it is neither.
   */
  long number(int skipped) {
    String word = "";
    for (int count = 0; count <= skipped; count++) {
      word = words.hasMoreTokens() ? words.nextToken() : "";
    }
    if (word.isEmpty() || !Character.isDigit(word.charAt(0))) {
      return -1;
    }
    return word.startsWith("0x")
        ? Long.parseUnsignedLong(word, 2, word.length(), 16)
        : Long.parseUnsignedLong(word);
  }
}
