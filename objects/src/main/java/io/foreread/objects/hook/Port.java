package io.foreread.objects.hook;

import java.lang.instrument.Instrumentation;
import java.lang.invoke.MethodHandles;
import java.nio.file.spi.FileSystemProvider;
import java.util.Map;
import java.util.Set;
import java.util.function.BiFunction;
import net.bytebuddy.jar.asm.ClassWriter;
import net.bytebuddy.jar.asm.Opcodes;
import net.bytebuddy.jar.asm.Type;
import org.jspecify.annotations.Nullable;

/**
 * The class through which rewritten methods reach the agent. It has one static field, a function,
 * and lies in a package of the JDK, since every class loader finds those.
 */
final class Port {
  static final String NAME = "java/nio/file/spi/ForereadPort";
  static final String FIELD = "hook";
  static final String TYPE = Type.getInternalName(BiFunction.class);

  /** The first argument is the method's result, and the second describes the call. */
  static final BiFunction<@Nullable Object, @Nullable Object[], @Nullable Object> PASS_THROUGH =
      (result, call) -> result;

  private static @Nullable Class<?> defined;

  private Port() {}

  static synchronized void connect(
      Instrumentation instrumentation,
      BiFunction<@Nullable Object, @Nullable Object[], @Nullable Object> hook)
      throws ReflectiveOperationException {
    if (defined == null) {
      Map<String, Set<Module>> toAgent =
          Map.of(FileSystemProvider.class.getPackageName(), Set.of(Port.class.getModule()));
      instrumentation.redefineModule(
          Object.class.getModule(), Set.of(), Map.of(), toAgent, Set.of(), Map.of());
      var writer = new ClassWriter(0);
      writer.visit(
          Opcodes.V17,
          Opcodes.ACC_PUBLIC | Opcodes.ACC_FINAL,
          NAME,
          null,
          "java/lang/Object",
          null);
      int access = Opcodes.ACC_PUBLIC | Opcodes.ACC_STATIC | Opcodes.ACC_VOLATILE;
      writer.visitField(access, FIELD, "L" + TYPE + ";", null, null);
      defined =
          MethodHandles.privateLookupIn(FileSystemProvider.class, MethodHandles.lookup())
              .defineClass(writer.toByteArray());
    }
    defined.getField(FIELD).set(null, hook);
  }
}
