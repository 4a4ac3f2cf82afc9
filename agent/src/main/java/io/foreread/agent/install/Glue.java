package io.foreread.agent.install;

import java.lang.reflect.Constructor;
import java.lang.reflect.Executable;
import java.lang.reflect.Field;
import java.lang.reflect.Member;
import java.lang.reflect.Method;
import java.lang.reflect.Modifier;
import java.util.ArrayList;
import java.util.Collection;
import java.util.Collections;
import java.util.List;
import net.bytebuddy.jar.asm.ClassWriter;
import net.bytebuddy.jar.asm.Label;
import net.bytebuddy.jar.asm.MethodVisitor;
import net.bytebuddy.jar.asm.Opcodes;
import net.bytebuddy.jar.asm.Type;

/** Writes the small classes that join the JDK to the agent, in both directions. */
final class Glue implements Opcodes {
  static final String CALLS = "sun/nio/ch/ForereadCalls";

  /** Static methods for rewritten call sites, each passing its call to an interceptor. */
  static final String HOOKS = "sun/nio/ch/ForereadHooks";

  private static final String NAMES = CALLS + "$Names";
  private static final String ORIGINALS = CALLS + "$Originals";

  private Glue() {}

  /** The class {@link #HOOKS}, for operations and the fields of their interceptors. */
  static byte[] hooks(Collection<Method> operations) {
    var writer = new ClassWriter(0);
    writer.visit(V17, ACC_PUBLIC | ACC_FINAL | ACC_SUPER, HOOKS, null, "java/lang/Object", null);
    for (Method operation : operations) {
      if (!Binding.isIntercepted(operation)) {
        continue;
      }
      String descriptor = Type.getMethodDescriptor(operation);
      MethodVisitor code =
          writer.visitMethod(ACC_PUBLIC | ACC_STATIC, operation.getName(), descriptor, null, null);
      // Or the compiler would copy the whole read path into each of the program's callers.
      code.visitAnnotation("Ljdk/internal/vm/annotation/DontInline;", true).visitEnd();
      intercept(code, operation);
    }
    return writer.toByteArray();
  }

  /**
   * Calls an operation's interceptor between {@link #before} and {@link #after}, as in a try with a
   * finally.
   */
  private static void intercept(MethodVisitor code, Method operation) {
    var begin = new Label();
    var returned = new Label();
    var thrown = new Label();
    String descriptor = Type.getMethodDescriptor(operation);
    int slots = (Type.getArgumentsAndReturnSizes(descriptor) >> 2) - 1;
    code.visitTryCatchBlock(begin, returned, thrown, null);
    before(code, operation, slots);
    code.visitLabel(begin);
    String owner = pushInterceptor(code, operation);
    load(code, 0, operation.getParameterTypes(), operation.getParameterTypes());
    code.visitMethodInsn(INVOKEINTERFACE, owner, operation.getName(), descriptor, true);
    code.visitLabel(returned);
    after(code, operation, slots, false);
    code.visitInsn(Type.getType(operation.getReturnType()).getOpcode(IRETURN));
    code.visitLabel(thrown);
    code.visitFrame(F_SAME1, 0, null, 1, new Object[] {"java/lang/Throwable"});
    after(code, operation, slots, true);
    code.visitInsn(ATHROW);
    code.visitMaxs(slots + 8, slots + 2);
  }

  /** A look-up keeps the time of its start in a free slot. Any other hook pins a virtual thread. */
  private static void before(MethodVisitor code, Method operation, int freeSlot) {
    if (!Binding.isLookUp(operation)) {
      code.visitMethodInsn(INVOKEINTERFACE, pushInterceptor(code, operation), "pin", "()V", true);
      return;
    }
    code.visitFieldInsn(GETSTATIC, CALLS, "names", "L" + NAMES + ";");
    code.visitMethodInsn(INVOKEINTERFACE, NAMES, "beforeLookUp", "()J", true);
    code.visitVarInsn(LSTORE, freeSlot);
    code.visitFrame(F_APPEND, 1, new Object[] {LONG}, 0, null);
  }

  private static void after(MethodVisitor code, Method operation, int freeSlot, boolean failed) {
    if (!Binding.isLookUp(operation)) {
      code.visitMethodInsn(INVOKEINTERFACE, pushInterceptor(code, operation), "unpin", "()V", true);
      return;
    }
    code.visitFieldInsn(GETSTATIC, CALLS, "names", "L" + NAMES + ";");
    code.visitVarInsn(ALOAD, operation.getParameterTypes()[0] == Object.class ? 1 : 0);
    code.visitInsn(
        List.of("list", Bindings.OPEN_FOLDER).contains(operation.getName()) ? ICONST_1 : ICONST_0);
    code.visitVarInsn(LLOAD, freeSlot);
    code.visitInsn(failed ? ICONST_1 : ICONST_0);
    code.visitMethodInsn(INVOKEINTERFACE, NAMES, "afterLookUp", "(Ljava/lang/Object;ZJZ)V", true);
  }

  /** Returns the name of the interceptor's interface. */
  private static String pushInterceptor(MethodVisitor code, Method operation) {
    Type type = Type.getType(operation.getDeclaringClass());
    code.visitFieldInsn(GETSTATIC, CALLS, Binding.interceptorOf(operation), type.getDescriptor());
    return type.getInternalName();
  }

  /**
   * A subclass of {@link #CALLS}, to be a nestmate of the host, that calls the JDK's own members.
   */
  static byte[] originals(Class<?> host, List<Binding> bindings) {
    String name = Type.getInternalName(host) + "$Foreread";
    var writer = new ClassWriter(0);
    writer.visit(
        V17, ACC_FINAL | ACC_SUPER, name, null, "java/lang/Object", new String[] {ORIGINALS});

    MethodVisitor constructor = writer.visitMethod(ACC_PRIVATE, "<init>", "()V", null, null);
    constructor.visitVarInsn(ALOAD, 0);
    constructor.visitMethodInsn(INVOKESPECIAL, "java/lang/Object", "<init>", "()V", false);
    constructor.visitInsn(RETURN);
    constructor.visitMaxs(1, 1);

    MethodVisitor initializer = writer.visitMethod(ACC_STATIC, "<clinit>", "()V", null, null);
    initializer.visitTypeInsn(NEW, name);
    initializer.visitInsn(DUP);
    initializer.visitMethodInsn(INVOKESPECIAL, name, "<init>", "()V", false);
    initializer.visitFieldInsn(PUTSTATIC, CALLS, "generated", "L" + ORIGINALS + ";");
    initializer.visitInsn(RETURN);
    initializer.visitMaxs(2, 0);

    for (Binding binding : bindings) {
      if (binding.host() == host) {
        Method operation = binding.operation();
        String descriptor = Type.getMethodDescriptor(operation);
        MethodVisitor body =
            writer.visitMethod(ACC_PUBLIC, operation.getName(), descriptor, null, null);
        forward(body, operation, binding.target());
      }
    }
    return writer.toByteArray();
  }

  private static void forward(MethodVisitor code, Method operation, Member target) {
    String owner = Type.getInternalName(target.getDeclaringClass());
    boolean instance =
        !(target instanceof Constructor) && !Modifier.isStatic(target.getModifiers());
    var taken = new ArrayList<Class<?>>();
    if (instance) {
      taken.add(target.getDeclaringClass());
    }
    if (target instanceof Executable executable) {
      Collections.addAll(taken, executable.getParameterTypes());
    }
    if (target instanceof Constructor) {
      code.visitTypeInsn(NEW, owner);
      code.visitInsn(DUP);
    }
    int slots = load(code, 1, operation.getParameterTypes(), taken.toArray(new Class<?>[0]));
    if (target instanceof Field field) {
      code.visitFieldInsn(GETFIELD, owner, field.getName(), Type.getDescriptor(field.getType()));
    } else if (target instanceof Method method) {
      int opcode = instance ? INVOKEVIRTUAL : INVOKESTATIC;
      code.visitMethodInsn(
          opcode, owner, method.getName(), Type.getMethodDescriptor(method), false);
    } else {
      String descriptor = Type.getConstructorDescriptor((Constructor<?>) target);
      code.visitMethodInsn(INVOKESPECIAL, owner, "<init>", descriptor, false);
    }
    end(code, operation, slots);
  }

  /** Pushes the arguments as the types that the callee takes, and returns the next free slot. */
  private static int load(MethodVisitor code, int firstSlot, Class<?>[] given, Class<?>[] taken) {
    int slot = firstSlot;
    for (int at = 0; at < given.length; at++) {
      Type type = Type.getType(given[at]);
      code.visitVarInsn(type.getOpcode(ILOAD), slot);
      slot += type.getSize();
      if (given[at] == int.class && taken[at] == long.class) {
        code.visitInsn(I2L);
      } else if (given[at] != taken[at]) {
        code.visitTypeInsn(CHECKCAST, Type.getInternalName(taken[at]));
      }
    }
    return slot;
  }

  private static void end(MethodVisitor code, Method operation, int slots) {
    code.visitInsn(Type.getType(operation.getReturnType()).getOpcode(IRETURN));
    code.visitMaxs(slots + 3, slots);
  }
}
