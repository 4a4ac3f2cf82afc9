package io.foreread.objects.hook;

import java.lang.instrument.Instrumentation;
import java.lang.invoke.MethodHandles;
import java.lang.reflect.Field;
import java.nio.file.spi.FileSystemProvider;
import java.util.Map;
import java.util.Set;
import java.util.function.Function;
import net.bytebuddy.jar.asm.ClassWriter;
import net.bytebuddy.jar.asm.Opcodes;
import net.bytebuddy.jar.asm.Type;
import org.jspecify.annotations.Nullable;

/**
 * The class through which rewritten methods reach the agent. It has one static field, a function,
 * and lies in a package of the JDK, since every class loader finds those.
 */
final class Port {
  private static @Nullable Field hook;

  private Port() {}

  /** Sets the field and returns it. The class is defined once for the life of the JVM. */
  static synchronized Field connect(
      Instrumentation instrumentation, Function<@Nullable Object[], @Nullable Object> agent) {
    try {
      hook = hook != null ? hook : define(instrumentation).getField("hook");
      hook.set(null, agent);
      return hook;
    } catch (ReflectiveOperationException e) {
      throw new IllegalStateException("the libraries of object stores cannot be hooked", e);
    }
  }

  private static Class<?> define(Instrumentation instrumentation) throws IllegalAccessException {
    var toAgent = Map.of(FileSystemProvider.class.getPackageName(), Set.of(Port.class.getModule()));
    instrumentation.redefineModule(
        Object.class.getModule(), Set.of(), Map.of(), toAgent, Set.of(), Map.of());
    var writer = new ClassWriter(0);
    String name = "java/nio/file/spi/ForereadPort";
    writer.visit(Opcodes.V17, Opcodes.ACC_PUBLIC, name, null, "java/lang/Object", null);
    int access = Opcodes.ACC_PUBLIC | Opcodes.ACC_STATIC | Opcodes.ACC_VOLATILE;
    writer.visitField(access, "hook", Type.getDescriptor(Function.class), null, null);
    return MethodHandles.privateLookupIn(FileSystemProvider.class, MethodHandles.lookup())
        .defineClass(writer.toByteArray());
  }
}
