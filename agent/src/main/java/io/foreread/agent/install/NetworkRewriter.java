package io.foreread.agent.install;

import io.foreread.agent.intercept.LifeInterceptor;
import java.lang.instrument.ClassFileTransformer;
import java.lang.instrument.Instrumentation;
import java.lang.instrument.UnmodifiableClassException;
import java.security.ProtectionDomain;
import net.bytebuddy.jar.asm.ClassVisitor;
import net.bytebuddy.jar.asm.MethodVisitor;
import net.bytebuddy.jar.asm.Opcodes;
import org.jspecify.annotations.Nullable;

/**
 * Keeps the agent from loading the JDK's network library, which fixes {@code
 * java.net.preferIPv4Stack} for good, before {@code main} has had a chance to set it.
 *
 * <p>The JDK loads it when {@code IOUtil} is initialized, which even file channels need. Every
 * class that relies on that calls the empty method {@code IOUtil.load} first. So the loading moves
 * there, and is left out while the agent initializes the classes that it uses.
 */
final class NetworkRewriter implements ClassFileTransformer, Opcodes {
  private static final String NAME = "net";
  private static final String[] FILE_CLASSES = {
    "FileChannelImpl", "FileDispatcherImpl", "FileKey", "NativeThread"
  };

  private final Class<?> util;

  private NetworkRewriter(Class<?> util) {
    this.util = util;
  }

  /** Makes the JDK's file classes ready for use, without the library. */
  static void initializeFileClasses(Instrumentation instrumentation, Class<?> util)
      throws UnmodifiableClassException, ClassNotFoundException {
    instrumentation.addTransformer(new NetworkRewriter(util), true);
    instrumentation.retransformClasses(util);
    LifeInterceptor.initializing = Thread.currentThread();
    try {
      for (String name : FILE_CLASSES) {
        Class.forName("sun.nio.ch." + name, true, null);
      }
    } finally {
      LifeInterceptor.initializing = null;
    }
  }

  @Override
  public byte @Nullable [] transform(
      @Nullable ClassLoader loader,
      @Nullable String name,
      @Nullable Class<?> redefined,
      @Nullable ProtectionDomain domain,
      byte[] bytes) {
    if (redefined != util) {
      return null;
    }
    var edit = new ClassEdit(bytes);
    return edit.through(
        new ClassVisitor(ASM9, edit.writer) {
          @Override
          public MethodVisitor visitMethod(
              int access, String method, String descriptor, String signature, String[] exceptions) {
            MethodVisitor code =
                super.visitMethod(access, method, descriptor, signature, exceptions);
            return method.equals("load") || method.equals("<clinit>")
                ? new Loading(code, method.equals("load"))
                : code;
          }
        });
  }

  /** Calls the hook at the start of {@code load}, and in place of the initializer's own loading. */
  private static final class Loading extends MethodVisitor {
    private final boolean atStart;
    private boolean replacesNextCall;

    Loading(MethodVisitor code, boolean atStart) {
      super(ASM9, code);
      this.atStart = atStart;
    }

    @Override
    public void visitCode() {
      super.visitCode();
      if (atStart) {
        callHook();
      }
    }

    @Override
    public void visitLdcInsn(Object constant) {
      replacesNextCall = NAME.equals(constant);
      super.visitLdcInsn(constant);
    }

    @Override
    public void visitMethodInsn(
        int opcode, String owner, String name, String descriptor, boolean isInterface) {
      if (replacesNextCall
          && name.equals("loadLibrary")
          && descriptor.equals("(Ljava/lang/String;)V")) {
        super.visitInsn(POP);
        callHook();
      } else {
        super.visitMethodInsn(opcode, owner, name, descriptor, isInterface);
      }
      replacesNextCall = false;
    }

    private void callHook() {
      super.visitMethodInsn(INVOKESTATIC, Glue.HOOKS, "needNetwork", "()V", false);
    }
  }
}
