package io.foreread.programs;

import static java.nio.charset.StandardCharsets.UTF_8;
import static java.nio.file.StandardOpenOption.APPEND;
import static java.nio.file.StandardOpenOption.CREATE;
import static java.nio.file.StandardOpenOption.READ;
import static java.nio.file.StandardOpenOption.TRUNCATE_EXISTING;
import static java.nio.file.StandardOpenOption.WRITE;

import io.foreread.testing.Fixtures;
import java.io.BufferedWriter;
import java.io.Closeable;
import java.io.FileInputStream;
import java.io.FileOutputStream;
import java.io.IOException;
import java.io.InputStream;
import java.io.OutputStreamWriter;
import java.io.PrintWriter;
import java.io.RandomAccessFile;
import java.nio.ByteBuffer;
import java.nio.channels.AsynchronousFileChannel;
import java.nio.channels.FileChannel;
import java.nio.file.Files;
import java.nio.file.Path;
import java.nio.file.SecureDirectoryStream;
import java.nio.file.StandardCopyOption;
import java.util.ArrayList;
import java.util.List;
import java.util.Objects;
import java.util.Random;
import java.util.Set;
import java.util.concurrent.ExecutionException;
import java.util.stream.Collectors;
import java.util.stream.Stream;

/**
 * Does random things to a few files through every route of the JDK, and prints each result. The
 * arguments are a folder, the first and last seed, and the steps for each.
 */
public final class Operations {
  private static final int NAMES = 4;
  private static final long FAR = 1L << 32;

  /** Each round of steps ends with a calm, in which timestamps are old enough to be trusted. */
  private static final int ROUND = 500;

  private static final int CALM = 120;

  private final Path folder;
  private final Random random;
  private final Arguments arguments;
  private final List<Closeable> handles = new ArrayList<>();

  private Operations(Path folder, long seed) throws IOException {
    this.folder = Files.createDirectories(folder);
    this.random = new Random(seed);
    this.arguments = new Arguments(random, seed % 4 == 0 ? FAR : 0);
  }

  public static void main(String[] given) throws Exception {
    var out = new PrintWriter(new BufferedWriter(new OutputStreamWriter(System.out, UTF_8)));
    for (long seed = Long.parseLong(given[1]); seed <= Long.parseLong(given[2]); seed++) {
      var run = new Operations(Path.of(given[0], "seed" + seed), seed);
      for (int name = 0; name < NAMES; name++) {
        Files.write(run.folder.resolve("f" + name), Fixtures.bytes(name * 20_000, seed));
      }
      for (int step = 0; step < Integer.parseInt(given[3]); step++) {
        if (step % ROUND == ROUND - CALM) {
          run.settle();
        }
        String result = run.step(step % ROUND >= ROUND - CALM);
        out.println("seed " + seed + " step " + step + ": " + result.replace(given[0], ""));
      }
      for (Closeable handle : run.handles) {
        handle.close();
      }
    }
    out.flush();
  }

  /** Waits out the stamps of the small files; a huge one's takes seconds. */
  private void settle() throws Exception {
    for (int name = 0; name < NAMES; name++) {
      Path file = folder.resolve("f" + name);
      if (Files.exists(file) && Files.size(file) < FAR / 2) {
        Fixtures.settle(file);
      }
    }
  }

  private String step(boolean calm) {
    try {
      int kind = calm ? 24 : random.nextInt(100);
      if (kind < 4 || handles.isEmpty()) {
        return open();
      }
      if (kind < 6) {
        return onNames();
      }
      Closeable handle = handles.get(random.nextInt(handles.size()));
      if (kind < 8) {
        if (random.nextInt(4) > 0) {
          handles.remove(handle);
        }
        handle.close();
        return "close";
      }
      return handle.getClass().getSimpleName() + " " + onHandle(handle, kind < 24);
    } catch (Exception e) {
      return String.valueOf(e instanceof ExecutionException ? e.getCause() : e);
    }
  }

  private Path name() {
    return folder.resolve("f" + random.nextInt(NAMES));
  }

  private String open() throws IOException {
    if (handles.size() > 12) {
      handles.remove(0).close();
    }
    Path name = name();
    Closeable other = handles.isEmpty() ? null : handles.get(random.nextInt(handles.size()));
    int kind = random.nextInt(20);
    Closeable opened =
        switch (kind) {
          case 0, 1, 2 -> new RandomAccessFile(name.toFile(), "rw");
          case 3, 4 -> new RandomAccessFile(name.toFile(), "r");
          case 5, 6 -> new FileInputStream(name.toFile());
          case 7 -> new FileOutputStream(name.toFile(), random.nextInt(3) > 0);
          case 8, 9, 10 -> FileChannel.open(name, READ, WRITE, CREATE);
          case 11 -> FileChannel.open(name, READ);
          case 12 ->
              FileChannel.open(
                  name,
                  random.nextBoolean() ? Set.of(APPEND) : Set.of(READ, WRITE, TRUNCATE_EXISTING));
          case 13, 14 -> AsynchronousFileChannel.open(name, READ, WRITE);
          case 15 -> Files.newInputStream(name);
          case 16 -> openRelative(name);
          default -> sharing(other, kind);
        };
    if (opened != null) {
      handles.add(opened);
    }
    return "open " + kind;
  }

  private Closeable openRelative(Path name) throws IOException {
    try (var stream = Files.newDirectoryStream(folder)) {
      return ((SecureDirectoryStream<Path>) stream)
          .newByteChannel(
              name.getFileName(),
              random.nextInt(3) == 0 ? Set.of(READ, WRITE, TRUNCATE_EXISTING) : Set.of(READ));
    }
  }

  /** Another object on the same descriptor, and so the same offset. */
  private static Closeable sharing(Closeable other, int kind) throws IOException {
    if (other instanceof RandomAccessFile file) {
      return kind == 17
          ? file.getChannel()
          : kind == 18 ? new FileInputStream(file.getFD()) : new FileOutputStream(file.getFD());
    } else if (other instanceof FileInputStream in) {
      return kind < 19 ? in.getChannel() : new FileOutputStream(in.getFD());
    }
    return other instanceof FileOutputStream out
        ? (kind == 17 ? out.getChannel() : new FileInputStream(out.getFD()))
        : null;
  }

  private String onNames() throws IOException {
    Path name = name();
    Path other = name();
    int kind = random.nextInt(8);
    boolean small = !Files.exists(other) || Files.size(other) < FAR / 2;
    switch (kind) {
      case 0 -> Files.move(other, name, StandardCopyOption.REPLACE_EXISTING);
      case 1, 2, 3 -> {
        Files.deleteIfExists(name);
        if (kind == 1) {
          Files.write(name, arguments.bytes());
        } else if (kind == 2) {
          Files.createLink(name, other);
        } else {
          Files.createSymbolicLink(name, other);
        }
      }
      case 4 -> Files.copy(small ? other : name, name, StandardCopyOption.REPLACE_EXISTING);
      case 5 -> Files.write(name, arguments.bytes());

      default -> {
        return small ? Arguments.show(Files.readAllBytes(other)) : "too large";
      }
    }
    return "names " + kind;
  }

  private String onHandle(Closeable handle, boolean change) throws Exception {
    if (handle instanceof RandomAccessFile file) {
      return (change ? change(file) : read(file))
          + " at "
          + (random.nextBoolean() ? file.getFilePointer() : "");
    } else if (handle instanceof FileChannel channel) {
      return (change ? change(channel) : read(channel))
          + " at "
          + (random.nextBoolean() ? channel.position() : "");
    } else if (handle instanceof AsynchronousFileChannel channel) {
      ByteBuffer buffer = arguments.buffer();
      if (change && random.nextInt(8) == 0) {
        return "truncate " + channel.truncate(arguments.position()).size();
      }
      return (change
                  ? channel.write(buffer, arguments.position())
                  : channel.read(buffer, arguments.position()))
              .get()
          + Arguments.show(buffer);
    } else if (handle instanceof FileOutputStream out) {
      if (random.nextBoolean()) {
        out.write(random.nextInt());
      } else {
        out.write(arguments.bytes());
      }
      return "write";
    }
    return read((InputStream) handle);
  }

  private String read(InputStream in) throws IOException {
    byte[] bytes = arguments.bytes();
    return switch (random.nextInt(6)) {
      case 0 -> "byte " + in.read();
      case 1 -> "skip " + in.skip(random.nextInt(9000) - 6000);
      case 2 -> "available " + in.available();
      case 3 -> Arguments.show(in.readNBytes(bytes.length));
      default ->
          in.read(bytes, arguments.index(bytes), arguments.count(bytes)) + Arguments.show(bytes);
    };
  }

  private String read(RandomAccessFile file) throws IOException {
    byte[] bytes = arguments.bytes();
    switch (random.nextInt(9)) {
      case 0, 1, 2 -> file.seek(arguments.position());
      case 3 -> file.skipBytes(random.nextInt(3000));
      default -> {}
    }
    return switch (random.nextInt(6)) {
      case 0 -> "byte " + file.read();
      case 1 -> "long " + file.readLong();
      case 2 ->
          "line "
              + (file.length() - file.getFilePointer() < 30_000
                  ? Objects.hashCode(file.readLine())
                  : 0);
      default ->
          file.read(bytes, arguments.index(bytes), arguments.count(bytes)) + Arguments.show(bytes);
    };
  }

  private String change(RandomAccessFile file) throws IOException {
    if (random.nextBoolean()) {
      file.seek(arguments.position());
    }
    byte[] bytes = arguments.bytes();
    int kind = random.nextInt(8);
    switch (kind) {
      case 0 -> file.write(random.nextInt());
      case 1 -> file.writeBytes("text" + random.nextInt());
      case 2 -> file.writeChars("wide" + random.nextInt());
      case 3 -> file.writeLong(random.nextLong());
      case 4 -> file.setLength(arguments.position());
      default -> file.write(bytes, arguments.index(bytes), arguments.count(bytes));
    }
    return "change " + kind + " to " + file.length();
  }

  private String read(FileChannel channel) throws IOException {
    if (random.nextInt(4) == 0) {
      channel.position(arguments.position());
    }
    ByteBuffer[] buffers = {arguments.buffer(), arguments.buffer(), arguments.buffer()};
    long count =
        switch (random.nextInt(5)) {
          case 0 -> channel.read(buffers[0]);
          case 1 -> channel.read(buffers, random.nextInt(2), 2);
          default -> channel.read(buffers[0], arguments.position());
        };
    return count + Stream.of(buffers).map(Arguments::show).collect(Collectors.joining());
  }

  private String change(FileChannel channel) throws IOException {
    FileChannel other =
        handles.get(random.nextInt(handles.size())) instanceof FileChannel found ? found : channel;
    int kind = random.nextInt(12);
    Object result =
        switch (kind) {
          case 0 -> channel.write(arguments.buffer());
          case 1 -> channel.write(new ByteBuffer[] {arguments.buffer(), arguments.buffer()});
          case 2 -> channel.truncate(arguments.position()).size();
          case 3, 4 -> other.transferTo(arguments.position(), random.nextInt(15_000), channel);
          case 5, 6 -> channel.transferFrom(other, arguments.position(), random.nextInt(15_000));
          case 7 -> map(channel);
          case 8 -> channel.tryLock() != null;
          default -> channel.write(arguments.buffer(), arguments.position());
        };
    return "change " + kind + " " + result + " to " + channel.size();
  }

  /** Stores at once, since a later store could meet a file that has been cut and end the JVM. */
  private String map(FileChannel channel) throws IOException {
    boolean writable = random.nextInt(4) == 0;
    ByteBuffer mapping =
        channel.map(
            writable ? FileChannel.MapMode.READ_WRITE : FileChannel.MapMode.READ_ONLY,
            arguments.position(),
            600);
    if (writable) {
      mapping.put(0, Fixtures.bytes(600, random.nextInt()));
    }
    return Arguments.show(mapping);
  }
}
