package io.foreread.agent.install;

import net.bytebuddy.jar.asm.ClassReader;
import net.bytebuddy.jar.asm.ClassVisitor;
import net.bytebuddy.jar.asm.ClassWriter;
import net.bytebuddy.jar.asm.Opcodes;

/** One pass over a class of the JDK, whatever its version. */
final class ClassEdit {
  /** Where a class file has the low byte of its version. */
  private static final int VERSION = 7;

  final ClassWriter writer;
  private final ClassReader reader;
  private final byte version;

  ClassEdit(byte[] bytes) {
    // ASM refuses versions newer than itself, though nothing that it copies here has changed.
    byte[] readable = bytes.clone();
    readable[VERSION] = (byte) Opcodes.V17;
    version = bytes[VERSION];
    reader = new ClassReader(readable);
    writer = new ClassWriter(reader, 0);
  }

  /** The class as a visitor has passed it on to {@link #writer}. */
  byte[] through(ClassVisitor visitor) {
    reader.accept(visitor, 0);
    byte[] result = writer.toByteArray();
    result[VERSION] = version;
    return result;
  }
}
