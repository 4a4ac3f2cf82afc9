package io.foreread.agent.sample;

import io.foreread.agent.jdk.DescriptorRoom;
import io.foreread.agent.jdk.NativeMemory;
import io.foreread.agent.jdk.OwnFile;
import java.io.IOException;
import java.nio.ByteBuffer;
import org.jspecify.annotations.Nullable;

/** Reads the kernel's small files often, at the least cost. The sampler's thread alone uses it. */
final class ProcReader {
  private static final int ENOUGH_BYTES = 1024;

  private final ByteBuffer buffer = NativeMemory.allocate(ENOUGH_BYTES);
  private final byte[] text = new byte[ENOUGH_BYTES];
  private final DescriptorRoom room;
  private int length;
  private int at;

  ProcReader(DescriptorRoom room) {
    this.room = room;
  }

  /** Null if that fails, or could take one of the program's last descriptors. */
  @Nullable OwnFile open(String path) {
    return room.hasRoom() ? OwnFile.open(path) : null;
  }

  static void close(@Nullable OwnFile file) {
    if (file != null) {
      file.close();
    }
  }

  /** Reads a file from its start, and tells whether that gave anything. */
  boolean read(@Nullable OwnFile file) {
    try {
      length = file == null ? 0 : Math.max(0, file.read(buffer.clear(), 0));
    } catch (IOException threadHasEnded) {
      length = 0;
    }
    buffer.get(0, text, 0, length);
    at = 0;
    return length > 0;
  }

  boolean read(String path) {
    OwnFile file = open(path);
    try {
      return read(file);
    } finally {
      close(file);
    }
  }

  boolean startsWith(String prefix) {
    boolean same = length >= prefix.length();
    for (int index = 0; same && index < prefix.length(); index++) {
      same = text[index] == prefix.charAt(index);
    }
    return same;
  }

  /** Goes on after the last occurrence of a character. */
  void skipPastLast(char mark) {
    at = length;
    while (at > 0 && text[at - 1] != mark) {
      at--;
    }
  }

  /**
   * The next word after skipping some, as a decimal or a hexadecimal number; -1 if it is neither.
   */
  long number(int skipped) {
    int from = at;
    for (int word = 0; word <= skipped; word++) {
      while (at < length && text[at] <= ' ') {
        at++;
      }
      from = at;
      while (at < length && text[at] > ' ') {
        at++;
      }
    }
    boolean hex = at - from > 2 && text[from + 1] == 'x';
    long value = from < at ? 0 : -1;
    for (int index = hex ? from + 2 : from; index < at; index++) {
      int digit = text[index] <= '9' ? text[index] - '0' : text[index] - 'a' + 10;
      if (digit < 0 || digit >= (hex ? 16 : 10)) {
        return -1;
      }
      value = value * (hex ? 16 : 10) + digit;
    }
    return value;
  }
}
