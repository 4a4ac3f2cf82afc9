package io.foreread.objects.hook;

import java.util.ArrayList;
import java.util.List;
import net.bytebuddy.jar.asm.ClassReader;
import net.bytebuddy.jar.asm.ClassVisitor;
import net.bytebuddy.jar.asm.ClassWriter;
import net.bytebuddy.jar.asm.Label;
import net.bytebuddy.jar.asm.MethodVisitor;
import net.bytebuddy.jar.asm.Opcodes;
import net.bytebuddy.jar.asm.Type;
import org.jspecify.annotations.Nullable;

/**
 * Adds a call of the {@link Port} to each {@link Site} of a class. It adds no member, so classes
 * that are loaded already can be rewritten too.
 */
final class LibraryRewriter extends ClassVisitor {
  private static final String OBJECT = "java/lang/Object";

  private final List<Site> sites;
  private String owner = "";
  private boolean foundAny;

  private LibraryRewriter(ClassVisitor next, List<Site> sites) {
    super(Opcodes.ASM9, next);
    this.sites = sites;
  }

  /** Returns null if the class only has the name of one that is hooked. */
  static byte @Nullable [] rewrite(byte[] original, List<Site> sites) {
    var reader = new ClassReader(original);
    var writer = new ClassWriter(reader, ClassWriter.COMPUTE_MAXS);
    var rewriter = new LibraryRewriter(writer, sites);
    reader.accept(rewriter, ClassReader.EXPAND_FRAMES);
    return rewriter.foundAny ? writer.toByteArray() : null;
  }

  @Override
  public void visit(
      int version, int access, String name, String signature, String parent, String[] interfaces) {
    owner = name;
    super.visit(version, access, name, signature, parent, interfaces);
  }

  @Override
  public MethodVisitor visitMethod(
      int access, String name, String descriptor, String signature, String[] thrown) {
    MethodVisitor next = super.visitMethod(access, name, descriptor, signature, thrown);
    for (Site site : sites) {
      if ((access & (Opcodes.ACC_ABSTRACT | Opcodes.ACC_BRIDGE)) == 0
          && site.matches(name, descriptor)) {
        // Any class may have a close.
        foundAny |= site != Site.CLOSE;
        return new Hook(next, site.kind, name, descriptor, (access & Opcodes.ACC_STATIC) != 0);
      }
    }
    return next;
  }

  private final class Hook extends MethodVisitor {
    private final Site.Kind kind;
    private final String name;
    private final Type returned;

    /** The types of the local variables on entry, as a stack map frame has them. */
    private final List<Object> locals = new ArrayList<>();

    /**
     * The local variables that are passed on. A static method passes on none, and its result stands
     * for its target.
     */
    private final List<Integer> slots = new ArrayList<>();

    Hook(MethodVisitor next, Site.Kind kind, String name, String descriptor, boolean isStatic) {
      super(Opcodes.ASM9, next);
      this.kind = kind;
      this.name = name;
      this.returned = Type.getReturnType(descriptor);
      if (isStatic) {
        return;
      }
      locals.add(owner);
      slots.add(0);
      int slot = 1;
      for (Type type : Type.getArgumentTypes(descriptor)) {
        boolean isObject = type.getSort() >= Type.ARRAY;
        // The sites have no other primitive arguments.
        locals.add(
            isObject
                ? type.getInternalName()
                : type.getSize() == 1 ? Opcodes.INTEGER : Opcodes.LONG);
        if (isObject) {
          slots.add(slot);
        }
        slot += type.getSize();
      }
    }

    @Override
    public void visitCode() {
      super.visitCode();
      if (kind != Site.Kind.EXIT) {
        var proceed = new Label();
        super.visitInsn(Opcodes.ACONST_NULL);
        callPort();
        if (kind == Site.Kind.ENTRY) {
          super.visitInsn(Opcodes.DUP);
          super.visitJumpInsn(Opcodes.IFNULL, proceed);
          boolean isInt = returned.getSort() == Type.INT;
          super.visitTypeInsn(Opcodes.CHECKCAST, isInt ? "[I" : "[L" + OBJECT + ";");
          super.visitInsn(Opcodes.ICONST_0);
          super.visitInsn(returned.getOpcode(Opcodes.IALOAD));
          castToResult();
          super.visitInsn(returned.getOpcode(Opcodes.IRETURN));
          super.visitLabel(proceed);
          super.visitFrame(
              Opcodes.F_NEW, locals.size(), locals.toArray(), 1, new Object[] {OBJECT});
        }
        super.visitInsn(Opcodes.POP);
      }
    }

    @Override
    public void visitInsn(int opcode) {
      if (kind == Site.Kind.EXIT && opcode == Opcodes.ARETURN) {
        callPort();
        castToResult();
      } else if (kind == Site.Kind.EXIT && opcode == Opcodes.RETURN) {
        super.visitInsn(Opcodes.ACONST_NULL);
        callPort();
        super.visitInsn(Opcodes.POP);
      }
      super.visitInsn(opcode);
    }

    /**
     * An optimizer may have given an argument's variable to something else by the time of an exit.
     */
    @Override
    public void visitFrame(int type, int count, Object[] types, int depth, Object[] stack) {
      for (int at = 1; kind == Site.Kind.EXIT && at < locals.size(); at++) {
        if (at >= count || (locals.get(at) instanceof String && !(types[at] instanceof String))) {
          throw new IllegalArgumentException("its method " + name + " does not keep its arguments");
        }
      }
      super.visitFrame(type, count, types, depth, stack);
    }

    private void castToResult() {
      if (returned.getSort() == Type.OBJECT) {
        super.visitTypeInsn(Opcodes.CHECKCAST, returned.getInternalName());
      }
    }

    /**
     * Replaces the result on the stack with the port's answer. The call is the method's name and
     * then the slots.
     */
    private void callPort() {
      super.visitFieldInsn(Opcodes.GETSTATIC, Port.NAME, Port.FIELD, "L" + Port.TYPE + ";");
      super.visitInsn(Opcodes.SWAP);
      super.visitIntInsn(Opcodes.BIPUSH, 1 + slots.size());
      super.visitTypeInsn(Opcodes.ANEWARRAY, OBJECT);
      for (int at = 0; at <= slots.size(); at++) {
        super.visitInsn(Opcodes.DUP);
        super.visitIntInsn(Opcodes.BIPUSH, at);
        if (at == 0) {
          super.visitLdcInsn(name);
        } else {
          super.visitVarInsn(Opcodes.ALOAD, slots.get(at - 1));
        }
        super.visitInsn(Opcodes.AASTORE);
      }
      String apply = "(L" + OBJECT + ";L" + OBJECT + ";)L" + OBJECT + ";";
      super.visitMethodInsn(Opcodes.INVOKEINTERFACE, Port.TYPE, "apply", apply, true);
    }
  }
}
