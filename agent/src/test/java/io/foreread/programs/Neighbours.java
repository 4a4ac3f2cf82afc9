package io.foreread.programs;

import static java.nio.charset.StandardCharsets.UTF_8;
import static java.nio.file.StandardOpenOption.READ;

import com.sun.management.ThreadMXBean;
import io.foreread.testing.Fixtures;
import java.io.BufferedReader;
import java.io.FileDescriptor;
import java.io.FileInputStream;
import java.io.FileReader;
import java.io.IOException;
import java.io.RandomAccessFile;
import java.lang.management.ManagementFactory;
import java.net.InetAddress;
import java.net.Socket;
import java.net.URL;
import java.net.URLClassLoader;
import java.nio.ByteBuffer;
import java.nio.channels.FileChannel;
import java.nio.file.FileSystems;
import java.nio.file.Files;
import java.nio.file.OpenOption;
import java.nio.file.Path;
import java.util.ArrayList;
import java.util.Arrays;
import java.util.SplittableRandom;
import java.util.concurrent.atomic.LongAdder;
import java.util.logging.LogManager;
import java.util.stream.Stream;
import java.util.zip.ZipEntry;
import java.util.zip.ZipFile;
import jdk.jfr.Recording;
import jdk.jfr.consumer.RecordingFile;

/** Programs that bring something the agent could collide with. Each first reads a file twice. */
public final class Neighbours {
  private Neighbours() {}

  /** A manager that, like an application server's, must be chosen before logging starts. */
  public static final class OwnLogManager extends LogManager {}

  public static void main(String[] arguments) throws Exception {
    Path file = Path.of(arguments[1]);
    System.out.println(Arrays.equals(Files.readAllBytes(file), Files.readAllBytes(file)));
    System.out.println(
        switch (arguments[0]) {
          case "libraries" -> OwnLibraries.use();
          case "visible" ->
              Stream.of(
                      "net.bytebuddy.jar.asm.ClassReader",
                      "io.micrometer.core.instrument.Meter",
                      "picocli.CommandLine",
                      "io.foreread.cache.ReadCache")
                  .filter(Neighbours::isVisible)
                  .toList();
          case "logging" -> ownLogManager(Integer.parseInt(arguments[2]));
          case "jfr" -> flightRecording(file);
          case "direct" -> ByteBuffer.allocateDirect(Integer.parseInt(arguments[2])).capacity();
          case "special" -> specialFiles(file);
          case "classes" -> loadEveryClass(Path.of(arguments[2]));
          case "allocation" -> bytesAllocatedByHits(file);
          default -> "nothing";
        });
  }

  private static boolean isVisible(String name) {
    try {
      return Class.forName(name) != null;
    } catch (ClassNotFoundException e) {
      return false;
    }
  }

  private static String ownLogManager(int port) throws Exception {
    // Not through URL, whose handler logs.
    Fixtures.eventually(
        "metrics are served",
        () -> {
          try (var socket = new Socket(InetAddress.getLoopbackAddress(), port)) {
            socket.getOutputStream().write("GET /metrics HTTP/1.0\r\n\r\n".getBytes(UTF_8));
            return new String(socket.getInputStream().readAllBytes(), UTF_8)
                .contains("foreread_reads_total");
          }
        });
    System.setProperty("java.util.logging.manager", OwnLogManager.class.getName());
    return LogManager.getLogManager().getClass().getSimpleName();
  }

  /** JFR rewrites the same classes, after the agent; both must still see a write and a read. */
  private static String flightRecording(Path file) throws IOException {
    try (var recording = new Recording();
        var random = new RandomAccessFile(file.toFile(), "rw")) {
      random.readLong();
      recording.enable("jdk.FileRead").withoutThreshold();
      recording.enable("jdk.FileWrite").withoutThreshold();
      recording.start();
      random.seek(0);
      random.writeLong(42);
      random.getChannel().write(ByteBuffer.allocate(8).putLong(0, 43), 8);
      random.seek(0);
      String read = random.readLong() + " " + random.readLong();
      recording.stop();
      recording.dump(Path.of("flight.jfr"));
      return read
          + " "
          + RecordingFile.readAllEvents(Path.of("flight.jfr")).stream()
              .filter(event -> file.toString().equals(event.getString("path")))
              .map(event -> event.getEventType().getName())
              .distinct()
              .sorted()
              .toList();
    }
  }

  private static String specialFiles(Path file) throws Exception {
    var seen = new ArrayList<Object>();
    seen.add(Arguments.show(new FileInputStream(FileDescriptor.in).readNBytes(100)));
    seen.add(
        Arguments.show(
            new ProcessBuilder("head", "-c", "100")
                .redirectInput(ProcessBuilder.Redirect.INHERIT)
                .start()
                .getInputStream()
                .readAllBytes()));
    try (var zeros = new FileInputStream("/dev/zero");
        var noise = FileChannel.open(Path.of("/dev/urandom"));
        var uuid = new RandomAccessFile("/proc/sys/kernel/random/uuid", "r")) {
      seen.add(Arguments.show(zeros.readNBytes(70_000)));
      seen.add(noise.read(ByteBuffer.allocate(64)));
      String first = uuid.readLine();
      uuid.seek(0);
      seen.add(first.equals(uuid.readLine()));
    }
    Path pipe = file.resolveSibling("pipe" + ProcessHandle.current().pid());
    Fixtures.succeeds("mkfifo", pipe.toString());
    new ProcessBuilder("sh", "-c", "echo through > " + pipe).start();
    try (var in = new BufferedReader(new FileReader(pipe.toFile(), UTF_8))) {
      seen.add(in.readLine());
    }
    try (var direct = FileChannel.open(file, READ, directOption())) {
      ByteBuffer aligned = ByteBuffer.allocateDirect(3 * 4096).alignedSlice(4096).limit(4096);
      seen.add(direct.read(aligned, 4096) + Arguments.show(aligned.slice(0, 4096)));
      direct.read(aligned.clear().limit(100), 0);
    } catch (IOException | UnsupportedOperationException unalignedOrUnsupported) {
      seen.add(unalignedOrUnsupported);
    }
    return seen.toString();
  }

  private static String loadEveryClass(Path jar) throws Exception {
    try (var zip = new ZipFile(jar.toFile());
        var loader =
            new URLClassLoader(
                new URL[] {jar.toUri().toURL()}, ClassLoader.getPlatformClassLoader());
        var mounted = FileSystems.newFileSystem(jar)) {
      var digest = new LongAdder();
      zip.stream()
          .map(ZipEntry::getName)
          .filter(name -> name.endsWith(".class") && !name.contains("-"))
          .toList()
          .parallelStream()
          .forEach(
              name -> {
                try {
                  digest.add(Arrays.hashCode(Files.readAllBytes(mounted.getPath(name))));
                  digest.add(
                      loader
                          .loadClass(name.substring(0, name.length() - 6).replace('/', '.'))
                          .getModifiers());
                } catch (IOException | ClassNotFoundException e) {
                  throw new AssertionError(e);
                }
              });
      return digest.toString();
    }
  }

  private static long bytesAllocatedByHits(Path file) throws IOException {
    var threads = (ThreadMXBean) ManagementFactory.getThreadMXBean();
    ByteBuffer heap = ByteBuffer.allocate(4096);
    ByteBuffer direct = ByteBuffer.allocateDirect(4096);
    var order = new SplittableRandom(1);
    long allocated = Long.MAX_VALUE;
    try (var random = new RandomAccessFile(file.toFile(), "r")) {
      for (int round = 0; round < 4; round++) {
        long before = threads.getCurrentThreadAllocatedBytes();
        for (int read = 0; read < 2000; read++) {
          random
              .getChannel()
              .read(read % 2 == 0 ? heap.clear() : direct.clear(), order.nextInt(1_000_000));
          random.seek(read * 89L);
          random.readFully(heap.array(), 0, 16);
        }
        allocated = Math.min(allocated, threads.getCurrentThreadAllocatedBytes() - before);
      }
    }
    return allocated;
  }

  /** By reflection, because naming the class is a warning that nothing can suppress. */
  private static OpenOption directOption() throws ReflectiveOperationException {
    return (OpenOption)
        Class.forName("com.sun.nio.file.ExtendedOpenOption").getField("DIRECT").get(null);
  }
}
