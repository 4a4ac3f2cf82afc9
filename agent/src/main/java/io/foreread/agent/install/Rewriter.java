package io.foreread.agent.install;

import io.foreread.agent.jdk.KillSwitch;
import io.foreread.agent.jdk.UnsupportedJdkException;
import java.lang.instrument.ClassFileTransformer;
import java.lang.reflect.Method;
import java.security.ProtectionDomain;
import java.util.ArrayList;
import java.util.HashMap;
import java.util.HashSet;
import java.util.Map;
import java.util.Set;
import net.bytebuddy.jar.asm.ClassVisitor;
import net.bytebuddy.jar.asm.ClassWriter;
import net.bytebuddy.jar.asm.MethodVisitor;
import net.bytebuddy.jar.asm.Opcodes;
import net.bytebuddy.jar.asm.Type;
import org.jspecify.annotations.Nullable;

/**
 * Points the JDK's calls of its own I/O methods at {@link Glue#HOOKS}. Each call is replaced by one
 * of the same shape, so the JDK's checks, locks, interrupt handling and events all stay as they
 * are.
 *
 * <p>It stays registered, because whoever retransforms these classes next, as JFR does, starts
 * again from the original bytes.
 */
final class Rewriter implements ClassFileTransformer, Opcodes {
  private static final String OPENED = "opened";

  private final Bindings bindings;
  private final Map<String, Binding> sites = new HashMap<>();
  private final Map<String, Binding> folderSites = new HashMap<>();
  private final Set<String> targetNames = new HashSet<>();

  /** Guarded by this object's monitor. */
  private final Set<String> rewritten = new HashSet<>();

  private final Set<Class<?>> done = new HashSet<>();
  private boolean opensFolders;

  Rewriter(Bindings bindings) {
    this.bindings = bindings;
    for (Binding binding : bindings.all) {
      if (binding.isIntercepted()) {
        boolean ofFolders = binding.operation().getName().equals(Bindings.OPEN_FOLDER);
        (ofFolders ? folderSites : sites).put(binding.site(), binding);
        targetNames.add(binding.target().getName());
      }
    }
  }

  /** Fails unless every class was rewritten, and every hook placed at least once. */
  synchronized void verify() throws UnsupportedJdkException {
    for (Class<?> caller : bindings.callers) {
      if (!done.contains(caller)) {
        throw new UnsupportedJdkException(caller.getName() + " cannot be rewritten");
      }
    }
    var required = new ArrayList<String>();
    for (Binding binding : sites.values()) {
      if (!Binding.interceptorOf(binding.operation()).equals("names")
          && !Binding.isLookUp(binding.operation())) {
        required.add(binding.site());
      }
    }
    required.add(OPENED);
    for (String site : required) {
      if (!rewritten.contains(site)) {
        throw new UnsupportedJdkException("no call of " + site + " was found");
      }
    }
  }

  @Override
  public byte @Nullable [] transform(
      @Nullable ClassLoader loader,
      @Nullable String name,
      @Nullable Class<?> redefined,
      @Nullable ProtectionDomain domain,
      byte[] bytes) {
    if (redefined == null || !bindings.callers.contains(redefined)) {
      return null;
    }
    try {
      return rewrite(redefined, bytes);
    } catch (RuntimeException | LinkageError e) {
      // The class is about to lose its hooks, and with them the writes that it makes.
      KillSwitch.trip(e);
      return null;
    }
  }

  private synchronized byte[] rewrite(Class<?> caller, byte[] bytes) {
    var edit = new ClassEdit(bytes);
    opensFolders = caller.getName().equals(Bindings.FOLDER_OPENER);
    byte[] result = edit.through(new CallerVisitor(edit.writer, edit.methodsCalling(targetNames)));
    done.add(caller);
    return result;
  }

  private static void callHook(MethodVisitor code, Method operation) {
    code.visitMethodInsn(
        INVOKESTATIC, Glue.HOOKS, operation.getName(), Type.getMethodDescriptor(operation), false);
  }

  private final class CallerVisitor extends ClassVisitor {
    private final Set<String> withSites;

    CallerVisitor(ClassWriter writer, Set<String> withSites) {
      super(ASM9, writer);
      this.withSites = withSites;
    }

    @Override
    public @Nullable MethodVisitor visitMethod(
        int access, String name, String descriptor, String signature, String[] exceptions) {
      if ((access & ACC_NATIVE) != 0 && name.equals("setLength")) {
        MethodVisitor body =
            super.visitMethod(access & ~ACC_NATIVE, name, descriptor, signature, exceptions);
        body.visitVarInsn(ALOAD, 0);
        body.visitVarInsn(LLOAD, 1);
        callHook(body, bindings.operation("setLength"));
        body.visitInsn(RETURN);
        body.visitMaxs(3, 3);
        return null;
      }
      boolean opens = name.equals("open") && descriptor.endsWith(")Ljava/io/FileDescriptor;");
      boolean makesChannel = opens || name.equals("getChannel");
      String onReturn = opens ? OPENED : name.equals("getFD") ? "expose" : null;
      MethodVisitor code = super.visitMethod(access, name, descriptor, signature, exceptions);
      return makesChannel || onReturn != null || withSites.contains(name + descriptor)
          ? new SiteVisitor(code, makesChannel, onReturn)
          : code;
    }
  }

  private final class SiteVisitor extends MethodVisitor {
    /** The hook that sees the descriptor that the method returns. */
    private final @Nullable String onReturn;

    private final boolean makesChannel;

    SiteVisitor(MethodVisitor writer, boolean makesChannel, @Nullable String onReturn) {
      super(ASM9, writer);
      this.makesChannel = makesChannel;
      this.onReturn = onReturn;
    }

    @Override
    public void visitCode() {
      super.visitCode();
      if (makesChannel) {
        callHook(mv, bindings.operation("channelWanted"));
      }
    }

    @Override
    public void visitMethodInsn(
        int opcode, String owner, String name, String descriptor, boolean isInterface) {
      String site = targetNames.contains(name) ? owner + '.' + name + descriptor : null;
      Binding binding =
          site == null
              ? null
              : (opensFolders && folderSites.containsKey(site) ? folderSites : sites).get(site);
      if (site == null || binding == null) {
        super.visitMethodInsn(opcode, owner, name, descriptor, isInterface);
        return;
      }
      callHook(mv, binding.operation());
      Class<?> result = ((Method) binding.target()).getReturnType();
      if (result != binding.operation().getReturnType()) {
        super.visitTypeInsn(CHECKCAST, Type.getInternalName(result));
      }
      rewritten.add(site);
    }

    @Override
    public void visitInsn(int opcode) {
      if (onReturn != null && opcode == ARETURN) {
        callHook(mv, bindings.operation(onReturn));
        rewritten.add(onReturn);
      }
      super.visitInsn(opcode);
    }
  }
}
