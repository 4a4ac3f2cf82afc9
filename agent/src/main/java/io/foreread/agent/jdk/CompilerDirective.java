package io.foreread.agent.jdk;

import io.foreread.disks.store.PrivateFiles;
import java.io.FileOutputStream;
import java.io.IOException;
import java.nio.charset.StandardCharsets;
import java.nio.file.Path;

/**
 * Keeps HotSpot's optimizing compiler away from the code that plans prefetches. That code waits for
 * storage anyway, and optimizing it would take seconds of processor time just when the program's
 * own code is being compiled. It does what {@code jcmd Compiler.directives_add} does.
 */
public final class CompilerDirective {
  /**
   * System calls also heat the JDK's class writer for a moment, and JDK 17's slow way of calling.
   */
  private static final String DIRECTIVE =
      """
      {match: ["io/foreread/*.*", "jdk/internal/org/objectweb/asm/*.*", "jdk/internal/classfile/*.*",
               "jdk/internal/foreign/abi/ProgrammableInvoker.invokeMoves"], c2: {Exclude: true}}""";

  private CompilerDirective() {}

  /** The JVM takes a directive only from a file, which is made in a folder for a moment. */
  public static void add(Path folder, PrivateFiles files) {
    Path file = folder.resolve("directive-" + System.nanoTime() + ".foreread");
    try {
      files.createFolder(folder);
      files.createFile(file);
      try (var out = new FileOutputStream(file.toFile())) {
        out.write(DIRECTIVE.getBytes(StandardCharsets.UTF_8));
      }
      Class<?> commands =
          Class.forName("com.sun.management.internal.DiagnosticCommandImpl", true, null);
      Jdk.MEMORY.loadLibrary("management_ext");
      Object bean = SystemCalls.call(commands, "getDiagnosticCommandMBean", null);
      String command = "Compiler.directives_add \"" + file + '"';
      SystemCalls.call(commands, "executeDiagnosticCommand", bean, command);
    } catch (IOException | ReflectiveOperationException | RuntimeException | LinkageError notHere) {
      // Without the module jdk.management, or on another JVM, only processor time is lost.
    } finally {
      file.toFile().delete();
    }
  }
}
