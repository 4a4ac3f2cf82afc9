package io.foreread.programs;

import java.nio.Buffer;
import java.nio.ByteBuffer;
import java.nio.channels.FileChannel;
import java.nio.file.Path;
import java.util.List;
import java.util.concurrent.Callable;

/**
 * Memory segments, by reflection because the sources are Java 17. Its main prints what reads into
 * them do.
 */
public final class Segments {
  private Segments() {}

  static void storeThroughMapping(FileChannel file, byte[] bytes) throws Exception {
    try (AutoCloseable arena = arena("ofConfined")) {
      Object segment =
          FileChannel.class
              .getMethod("map", FileChannel.MapMode.class, long.class, long.class, type("Arena"))
              .invoke(file, FileChannel.MapMode.READ_WRITE, 0, bytes.length, arena);
      bufferOf(segment).put(bytes);
    }
  }

  /** A writable mapping that is never unmapped, and of which the JDK keeps no record. */
  static ByteBuffer mapForEver(FileChannel file, long bytes) throws Exception {
    return mapForEver(file, FileChannel.MapMode.READ_WRITE, bytes);
  }

  static ByteBuffer mapForEver(FileChannel file, FileChannel.MapMode mode, long bytes)
      throws Exception {
    Class<?> segment = type("MemorySegment");
    Object mapped =
        FileChannel.class
            .getMethod("map", FileChannel.MapMode.class, long.class, long.class, type("Arena"))
            .invoke(file, mode, 0, bytes, arena("global"));
    Object bare =
        segment
            .getMethod("ofAddress", long.class)
            .invoke(null, segment.getMethod("address").invoke(mapped));
    return bufferOf(segment.getMethod("reinterpret", long.class).invoke(bare, bytes));
  }

  /** Takes a mapping's pages out of the process, so that the kernel can drop them. */
  static void unload(ByteBuffer mapping) throws ReflectiveOperationException {
    Class<?> segment = type("MemorySegment");
    segment
        .getMethod("unload")
        .invoke(segment.getMethod("ofBuffer", Buffer.class).invoke(null, mapping));
  }

  public static void main(String[] arguments) throws Exception {
    try (var file = FileChannel.open(Path.of(arguments[0]))) {
      for (String kind : List.of("ofConfined", "ofShared")) {
        AutoCloseable arena = arena(kind);
        ByteBuffer buffer =
            bufferOf(type("Arena").getMethod("allocate", long.class).invoke(arena, 5000));
        Runnable reads =
            () -> {
              attempt(() -> file.read(buffer.clear(), 100) + Arguments.show(buffer));
              ByteBuffer first = ByteBuffer.allocate(10);
              attempt(() -> file.read(new ByteBuffer[] {first, buffer.clear()}));
              attempt(() -> first.position() + " " + file.position());
            };
        reads.run();
        reads.run();
        var other = new Thread(reads);
        other.start();
        other.join();
        arena.close();
        reads.run();
      }
    }
  }

  private static void attempt(Callable<Object> read) {
    try {
      System.out.println(read.call());
    } catch (Exception e) {
      System.out.println(e);
    }
  }

  private static AutoCloseable arena(String kind) throws ReflectiveOperationException {
    return (AutoCloseable) type("Arena").getMethod(kind).invoke(null);
  }

  private static ByteBuffer bufferOf(Object segment) throws ReflectiveOperationException {
    return (ByteBuffer) type("MemorySegment").getMethod("asByteBuffer").invoke(segment);
  }

  private static Class<?> type(String name) throws ClassNotFoundException {
    return Class.forName("java.lang.foreign." + name);
  }
}
