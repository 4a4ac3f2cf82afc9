package io.foreread.programs;

import static java.nio.file.StandardOpenOption.TRUNCATE_EXISTING;
import static java.nio.file.StandardOpenOption.WRITE;

import io.foreread.testing.Fixtures;
import java.io.FileInputStream;
import java.io.FileOutputStream;
import java.io.IOException;
import java.io.RandomAccessFile;
import java.nio.ByteBuffer;
import java.nio.channels.AsynchronousFileChannel;
import java.nio.channels.FileChannel;
import java.nio.file.Files;
import java.nio.file.Path;
import java.nio.file.StandardCopyOption;
import java.util.ArrayList;
import java.util.Arrays;
import java.util.LinkedHashMap;
import java.util.List;
import java.util.Map;

/**
 * Reads a file through each API after changing it through each, and prints the routes that went
 * wrong.
 */
public final class EveryRoute {
  private static final int SIZE = 64 << 10;
  private static final int AT = 20_000;

  private interface Change {
    void make(Path file, byte[] bytes) throws Exception;
  }

  private interface Read {
    int into(byte[] bytes) throws Exception;
  }

  /** Keeps mappings alive. */
  private static final List<ByteBuffer> MAPPED = new ArrayList<>();

  private EveryRoute() {}

  public static void main(String[] arguments) throws Exception {
    int checked = 0;
    for (var change : changes().entrySet()) {
      Path file = Fixtures.dataFile(Path.of(arguments[0]), change.getKey(), SIZE, 1);
      try (var random = new RandomAccessFile(file.toFile(), "r");
          var stream = new FileInputStream(file.toFile());
          var channel = FileChannel.open(file);
          var async = AsynchronousFileChannel.open(file)) {
        Map<String, Read> reads =
            Map.of(
                "random",
                    bytes -> {
                      random.seek(0);
                      return random.read(bytes);
                    },
                "stream",
                    bytes -> {
                      stream.getChannel().position(0);
                      return stream.read(bytes);
                    },
                "positional", bytes -> channel.read(ByteBuffer.wrap(bytes), 0),
                "plain", bytes -> channel.position(0).read(ByteBuffer.wrap(bytes)),
                "scattering",
                    bytes ->
                        (int)
                            channel
                                .position(0)
                                .read(
                                    new ByteBuffer[] {
                                      ByteBuffer.wrap(bytes, 0, 9),
                                      ByteBuffer.wrap(bytes, 9, bytes.length - 9)
                                    }),
                "asynchronous", bytes -> async.read(ByteBuffer.wrap(bytes), 0).get());
        for (int round = 0; round < 3; round++) {
          byte[] truth = truth(file);
          for (var read : reads.entrySet()) {
            byte[] bytes = new byte[SIZE];
            int count = Math.max(0, read.getValue().into(bytes));
            if (!Arrays.equals(bytes, 0, count, truth, 0, Math.min(SIZE, truth.length))) {
              System.out.println(read.getKey() + " after " + change.getKey());
            }
            checked++;
          }
          change.getValue().make(file, Fixtures.bytes(100, round));
        }
      }
    }
    System.out.println(checked + " checked");
  }

  /** A copy is made by the kernel, out of the agent's sight. */
  private static byte[] truth(Path file) throws IOException {
    Path copy = file.getParent().resolveSibling("truth");
    return Files.readAllBytes(Files.copy(file, copy, StandardCopyOption.REPLACE_EXISTING));
  }

  private interface On<T> {
    void make(T handle, byte[] bytes) throws Exception;
  }

  private static Change random(On<RandomAccessFile> change) {
    return (path, bytes) -> {
      try (var file = new RandomAccessFile(path.toFile(), "rw")) {
        file.seek(AT);
        change.make(file, bytes);
      }
    };
  }

  private static Change channel(On<FileChannel> change) {
    return random((file, bytes) -> change.make(file.getChannel(), bytes));
  }

  private static FileChannel source(byte[] bytes) throws IOException {
    return FileChannel.open(Files.write(Path.of("source"), bytes));
  }

  private static Map<String, Change> changes() {
    var all = new LinkedHashMap<String, Change>();
    all.put("write-byte", random((file, bytes) -> file.write(bytes[0])));
    all.put("write-array", random(RandomAccessFile::write));
    all.put("write-string", random((file, bytes) -> file.writeBytes(Arrays.toString(bytes))));
    all.put("write-chars", random((file, bytes) -> file.writeChars(Arrays.toString(bytes))));
    all.put(
        "set-length",
        random(
            (file, bytes) -> {
              file.setLength(AT);
              file.setLength(SIZE);
            }));
    all.put(
        "stream-byte", random((file, bytes) -> new FileOutputStream(file.getFD()).write(bytes[0])));
    all.put(
        "stream-array", random((file, bytes) -> new FileOutputStream(file.getFD()).write(bytes)));
    all.put("channel-write", channel((file, bytes) -> file.write(ByteBuffer.wrap(bytes))));
    all.put("channel-positional", channel((file, bytes) -> file.write(ByteBuffer.wrap(bytes), AT)));
    all.put(
        "channel-gathering",
        channel(
            (file, bytes) ->
                file.write(new ByteBuffer[] {ByteBuffer.wrap(bytes), ByteBuffer.wrap(bytes)})));
    all.put("truncate", channel((file, bytes) -> file.truncate(file.size() / 2)));
    all.put(
        "map-past-end",
        channel((file, bytes) -> file.truncate(AT).map(FileChannel.MapMode.READ_ONLY, 0, SIZE)));
    all.put(
        "transfer-to",
        channel(
            (file, bytes) -> {
              try (var from = source(bytes)) {
                from.transferTo(0, bytes.length, file);
              }
            }));
    all.put(
        "transfer-from",
        channel(
            (file, bytes) -> {
              try (var from = source(bytes)) {
                file.transferFrom(from, AT, bytes.length);
              }
            }));
    all.put(
        "mapping",
        (path, bytes) -> {
          if (MAPPED.isEmpty()) {
            channel((file, unused) -> MAPPED.add(file.map(FileChannel.MapMode.READ_WRITE, 0, SIZE)))
                .make(path, bytes);
          }
          MAPPED.get(0).put(AT, bytes);
        });
    all.put(
        "asynchronous",
        (path, bytes) -> {
          try (var file = AsynchronousFileChannel.open(path, WRITE)) {
            file.write(ByteBuffer.wrap(bytes), AT).get();
          }
        });
    all.put("stream-open", (path, bytes) -> new FileOutputStream(path.toFile()).close());
    all.put(
        "channel-open", (path, bytes) -> FileChannel.open(path, WRITE, TRUNCATE_EXISTING).close());
    all.put(
        "hard-link",
        (path, bytes) -> {
          Path link = Files.createLink(Path.of("link"), path);
          random(RandomAccessFile::write).make(link, bytes);
          Files.delete(link);
        });
    if (Runtime.version().feature() >= 22) {
      all.put("segment", channel(Segments::storeThroughMapping));
    }
    return all;
  }
}
