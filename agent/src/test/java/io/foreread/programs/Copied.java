package io.foreread.programs;

import static java.nio.charset.StandardCharsets.UTF_8;

import io.foreread.testing.Fixtures;
import java.io.BufferedReader;
import java.io.FileInputStream;
import java.io.FileOutputStream;
import java.io.InputStreamReader;
import java.nio.ByteBuffer;
import java.nio.channels.FileChannel;
import java.nio.file.Files;
import java.nio.file.Path;
import java.nio.file.StandardOpenOption;
import java.util.HashMap;
import java.util.Map;
import java.util.Random;

/**
 * Maps, transfers, reads and writes whole files, one for each line of its input, and answers with a
 * checksum.
 */
public final class Copied {
  private final Map<String, ByteBuffer> mappings = new HashMap<>();
  private final Map<String, FileChannel> writers = new HashMap<>();

  private Copied() {}

  public static void main(String[] arguments) throws Exception {
    var program = new Copied();
    var in = new BufferedReader(new InputStreamReader(System.in, UTF_8));
    for (String line; (line = in.readLine()) != null; ) {
      String[] words = line.split(" ", -1);
      System.out.println(
          program.perform(words[0], words[1], words.length > 2 ? Integer.parseInt(words[2]) : 0));
    }
  }

  private String perform(String verb, String name, int number) throws Exception {
    Path path = Path.of(name);
    switch (verb) {
      case "write" -> Files.write(path, Fixtures.bytes(4 << 20, number));
      case "hold-for-writing" ->
          writers.put(name, FileChannel.open(path, StandardOpenOption.WRITE));
      case "close" -> writers.remove(name).close();
      case "delete" -> Files.delete(path);
      case "sum" -> {
        return checksumOf(mappings.get(name));
      }
      case "unload" -> Segments.unload(mappings.get(name));
      case "scatter" -> {
        ByteBuffer mapping = mappings.get(name);
        return "" + new Random(number).ints(64, 0, mapping.limit()).map(mapping::get).sum();
      }
      case "unmap" -> {
        mappings.remove(name);
        System.gc();
      }
      case "stream" -> {
        try (var in = new FileInputStream(name)) {
          in.skipNBytes(number);
          return checksumOf(ByteBuffer.wrap(in.readAllBytes()));
        }
      }
      default -> {
        try (var channel = FileChannel.open(path)) {
          return read(verb, name, channel, number);
        }
      }
    }
    return "ok";
  }

  /** Each leaves the channel's position where it was, and says so. */
  private String read(String verb, String name, FileChannel channel, int from) throws Exception {
    int length = (int) channel.size() - from;
    ByteBuffer bytes;
    if (verb.equals("transfer")) {
      try (var out = new FileOutputStream("sent").getChannel()) {
        for (long sent = 0; sent < length; ) {
          sent += channel.transferTo(from + sent, 1 << 20, out);
        }
      }
      bytes = ByteBuffer.wrap(Files.readAllBytes(Path.of("sent")));
    } else if (verb.equals("read")) {
      bytes = ByteBuffer.allocateDirect(length + 1);
      while (channel.read(bytes, from + bytes.position()) > 0) {
        // To the end.
      }
      bytes.flip();
    } else {
      bytes =
          verb.equals("segment")
              ? Segments.mapForEver(channel, FileChannel.MapMode.READ_ONLY, length)
              : channel.map(FileChannel.MapMode.READ_ONLY, from, length);
      mappings.put(name, bytes);
    }
    return channel.position() != 0 ? "moved" : verb.equals("map-only") ? "ok" : checksumOf(bytes);
  }

  private static String checksumOf(ByteBuffer buffer) {
    byte[] bytes = new byte[buffer.limit()];
    buffer.get(0, bytes);
    return Fixtures.checksum(bytes, 0, bytes.length);
  }
}
