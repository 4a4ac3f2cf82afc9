package io.foreread.programs;

import io.foreread.hints.Hints;
import io.foreread.testing.Fixtures;
import java.io.IOException;
import java.lang.ref.WeakReference;
import java.net.URL;
import java.net.URLClassLoader;
import java.nio.ByteBuffer;
import java.nio.channels.FileChannel;
import java.nio.file.FileSystems;
import java.nio.file.Files;
import java.nio.file.Path;
import java.util.concurrent.FutureTask;
import java.util.stream.Stream;
import org.mockito.MockedStatic;
import org.mockito.Mockito;
import reactor.blockhound.BlockHound;

/**
 * Reads a slow file inside the frameworks that watch or replace the JDK's methods, or unload the
 * program.
 */
public final class Frameworks {
  private Frameworks() {}

  /** Takes the framework and the file. */
  public static void main(String[] arguments) throws Exception {
    Path file = Path.of(arguments[1]);
    System.out.println(
        switch (arguments[0]) {
          case "mockito" -> withStaticMocks(file);
          case "blockhound" -> onANonBlockingThread(file);
          case "redeploy" -> inALoaderOfItsOwn(file);
          default -> readScattered(file);
        });
  }

  /** Returns how many bytes came. */
  public static int readScattered(Path file) throws IOException {
    int total = 0;
    try (var channel = FileChannel.open(file)) {
      Hints.willRead(file, 0, 1);
      for (int at = 0; at < 300; at++) {
        total += channel.read(ByteBuffer.allocate(100), at * 7919L % 500 * Fixtures.BLOCK);
      }
    }
    return total;
  }

  private static int withStaticMocks(Path file) throws IOException {
    try (MockedStatic<Files> files = Mockito.mockStatic(Files.class);
        MockedStatic<Path> paths = Mockito.mockStatic(Path.class);
        MockedStatic<FileSystems> systems = Mockito.mockStatic(FileSystems.class)) {
      int total = readScattered(file);
      files.verifyNoInteractions();
      paths.verifyNoInteractions();
      systems.verifyNoInteractions();
      return total;
    }
  }

  private static int onANonBlockingThread(Path file) throws Exception {
    var task = new FutureTask<>(() -> readScattered(file));
    var loop = new Thread(task);
    BlockHound.builder()
        .nonBlockingThreadPredicate(others -> others.or(thread -> thread == loop))
        .install();
    loop.start();
    return task.get();
  }

  private static String inALoaderOfItsOwn(Path file) throws Exception {
    WeakReference<?> loader = deployAndUndeploy(file);
    for (int attempt = 0; attempt < 5 && !loader.refersTo(null); attempt++) {
      System.gc();
    }
    return loader.refersTo(null) ? "unloaded" : "kept";
  }

  private static WeakReference<?> deployAndUndeploy(Path file) throws Exception {
    URL[] code =
        Stream.of(Frameworks.class, Hints.class)
            .map(type -> type.getProtectionDomain().getCodeSource().getLocation())
            .toArray(URL[]::new);
    try (var loader = new URLClassLoader(code, ClassLoader.getPlatformClassLoader())) {
      loader
          .loadClass(Frameworks.class.getName())
          .getMethod("readScattered", Path.class)
          .invoke(null, file);
      return new WeakReference<>(loader);
    }
  }
}
