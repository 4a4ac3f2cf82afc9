package io.foreread.programs;

import static java.nio.file.StandardOpenOption.CREATE;
import static java.nio.file.StandardOpenOption.READ;
import static java.nio.file.StandardOpenOption.WRITE;

import com.sun.nio.file.ExtendedOpenOption;
import io.foreread.testing.Fixtures;
import java.io.FileOutputStream;
import java.io.IOException;
import java.io.RandomAccessFile;
import java.nio.ByteBuffer;
import java.nio.channels.AsynchronousFileChannel;
import java.nio.channels.FileChannel;
import java.nio.file.Files;
import java.nio.file.Path;
import java.util.concurrent.Callable;
import java.util.concurrent.ExecutionException;

/** Uses of a cached file that random operations do not come upon. Takes a corner and the file. */
public final class Corners {
  private Corners() {}

  public static void main(String[] arguments) throws Exception {
    Path path = Path.of(arguments[1]);
    try (var file = FileChannel.open(path, READ, WRITE)) {
      firstByte(file);
      firstByte(file);
      switch (arguments[0]) {
        case "asynchronous-direct" -> attempt(() -> unalignedDirectRead(path));
        case "into-cut-mapping" -> readIntoCutMapping(file, Path.of(path + ".cut"));
        case "endless-mapping" -> storeIntoEndlessMapping(file, path);
        case "effects" -> writeLockMapAndClose(path);
        default -> throw new IllegalArgumentException(arguments[0]);
      }
    }
  }

  private static byte firstByte(FileChannel file) throws IOException {
    var one = ByteBuffer.allocate(1);
    file.read(one, 0);
    return one.get(0);
  }

  private static void attempt(Callable<Object> read) {
    try {
      System.out.println(read.call());
    } catch (Exception e) {
      System.out.println((e instanceof ExecutionException ? e.getCause() : e).getClass());
    }
  }

  private static int unalignedDirectRead(Path path) throws Exception {
    try (var direct = AsynchronousFileChannel.open(path, READ, ExtendedOpenOption.DIRECT)) {
      return direct.read(ByteBuffer.allocate(10), 3).get();
    }
  }

  private static void readIntoCutMapping(FileChannel file, Path other) throws IOException {
    try (var target = FileChannel.open(other, READ, WRITE, CREATE)) {
      ByteBuffer mapping = target.map(FileChannel.MapMode.READ_WRITE, 0, 8192);
      for (int round = 0; round < 2; round++) {
        attempt(() -> file.read(ByteBuffer.allocate(5)));
        attempt(() -> file.read(mapping.clear(), 0));
        attempt(() -> file.read(mapping.slice(100, 100)));
        attempt(() -> file.read(new ByteBuffer[] {mapping.clear()}));
        var next = ByteBuffer.allocate(8);
        attempt(() -> file.read(next) + Arguments.show(next) + file.position());
        target.truncate(0);
      }
    }
  }

  /** Goes on for longer than the agent takes to notice what has been collected. */
  private static void storeIntoEndlessMapping(FileChannel file, Path path) throws Exception {
    ByteBuffer mapping = Segments.mapForEver(file, 4096);
    for (byte value = 0; value < 30; value++) {
      mapping.put(0, value);
      System.out.println(firstByte(file));
      System.gc();
      Fixtures.settle(Files.write(Path.of(path + ".clock"), new byte[0]));
    }
  }

  private static void writeLockMapAndClose(Path path) throws IOException {
    try (var file = new RandomAccessFile(path.toFile(), "rw")) {
      file.write(new byte[] {7, 8});
      boolean locked = file.getChannel().lock().isValid();
      byte first = file.getChannel().map(FileChannel.MapMode.READ_WRITE, 0, 1).get(0);
      new FileOutputStream(path + ".emptied").close();
      System.out.println(
          "offset " + file.getFilePointer() + ", locked " + locked + ", byte " + first);
    }
  }
}
