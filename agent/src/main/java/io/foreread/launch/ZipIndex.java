package io.foreread.launch;

import static java.nio.charset.StandardCharsets.ISO_8859_1;
import static java.util.Objects.requireNonNull;

import java.io.IOException;
import java.io.RandomAccessFile;
import java.util.ArrayList;
import java.util.LinkedHashMap;
import java.util.List;
import java.util.Map;
import java.util.zip.DataFormatException;
import java.util.zip.Inflater;
import org.jspecify.annotations.Nullable;

/**
 * The entries of a jar that lies somewhere within a file. {@code ZipFile} will not do: it cannot
 * open a nested jar, and the agent may need a class while the program is in the middle of one of
 * its reads.
 */
final class ZipIndex {
  private static final int END_BYTES = 22;
  private static final int END_SIGNATURE = 0x06054B50;
  private static final int CENTRAL_BYTES = 46;
  private static final int LOCAL_BYTES = 30;

  private final RandomAccessFile file;
  private final long start;

  /** The central directory, and where in it each entry is. */
  private final byte[] directory;

  private final Map<String, Integer> entries = new LinkedHashMap<>();

  private final Map<String, List<String>> folders = new LinkedHashMap<>();

  ZipIndex(RandomAccessFile file, long start, long length) throws IOException {
    this.file = file;
    this.start = start;
    int tailBytes = (int) Math.min(length, 1024);
    byte[] tail = bytesAt(length - tailBytes, tailBytes);
    int end = tailBytes - END_BYTES;
    while (end >= 0 && number(tail, end, 4) != END_SIGNATURE) {
      end--;
    }
    if (end < 0) {
      throw new IOException("the agent's jar is damaged");
    }
    directory = bytesAt(number(tail, end + 16, 4), number(tail, end + 12, 4));
    for (int at = 0; at < directory.length; ) {
      int nameBytes = number(directory, at + 28, 2);
      String name = new String(directory, at + CENTRAL_BYTES, nameBytes, ISO_8859_1);
      String folder = name.substring(0, name.lastIndexOf('/') + 1);
      if (!folders.containsKey(folder)) {
        folders.put(folder, new ArrayList<>());
      }
      folders.get(folder).add(name);
      entries.put(name, at);
      at +=
          CENTRAL_BYTES + nameBytes + number(directory, at + 30, 2) + number(directory, at + 32, 2);
    }
  }

  List<String> namesFrom(String prefix) {
    int slash = prefix.lastIndexOf('/') + 1;
    List<String> found = new ArrayList<>();
    for (Map.Entry<String, List<String>> folder : folders.entrySet()) {
      if (folder.getKey().startsWith(prefix)) {
        found.addAll(folder.getValue());
      } else if (folder.getKey().length() == slash && prefix.startsWith(folder.getKey())) {
        for (String name : folder.getValue()) {
          if (name.startsWith(prefix)) {
            found.add(name);
          }
        }
      }
    }
    return found;
  }

  /** Opens a jar that this one holds uncompressed. */
  ZipIndex nested(String name) throws IOException {
    int entry = requireNonNull(entries.get(name), name);
    return new ZipIndex(file, start + dataOf(entry), number(directory, entry + 20, 4));
  }

  byte @Nullable [] read(String name) throws IOException {
    Integer entry = entries.get(name);
    if (entry == null) {
      return null;
    }
    byte[] stored = bytesAt(dataOf(entry), number(directory, entry + 20, 4));
    if (number(directory, entry + 10, 2) == 0) {
      return stored;
    }
    Inflater inflater = new Inflater(true);
    try {
      byte[] plain = new byte[number(directory, entry + 24, 4)];
      inflater.setInput(stored);
      inflater.inflate(plain);
      return plain;
    } catch (DataFormatException e) {
      throw new IOException("the agent's jar is damaged at " + name, e);
    } finally {
      inflater.end();
    }
  }

  private long dataOf(int entry) throws IOException {
    int local = number(directory, entry + 42, 4);
    byte[] header = bytesAt(local, LOCAL_BYTES);
    return (long) local + LOCAL_BYTES + number(header, 26, 2) + number(header, 28, 2);
  }

  private byte[] bytesAt(long offset, int length) throws IOException {
    byte[] bytes = new byte[length];
    synchronized (file) {
      file.seek(start + offset);
      file.readFully(bytes);
    }
    return bytes;
  }

  private static int number(byte[] bytes, int at, int width) {
    int low = (bytes[at] & 0xFF) | (bytes[at + 1] & 0xFF) << 8;
    return width == 2 ? low : low | number(bytes, at + 2, 2) << 16;
  }
}
