package io.foreread.agent.install;

import java.util.HashSet;
import java.util.Set;
import net.bytebuddy.jar.asm.ClassReader;
import net.bytebuddy.jar.asm.ClassVisitor;
import net.bytebuddy.jar.asm.ClassWriter;
import net.bytebuddy.jar.asm.Opcodes;

/** One pass over a class of the JDK, whatever its version. */
final class ClassEdit {
  /** Where a class file has the low byte of its version. */
  private static final int VERSION = 7;

  /** The tag of such a constant. */
  private static final int METHOD_REFERENCE = 10;

  final ClassWriter writer;
  private final byte[] bytes;
  private final ClassReader reader;

  ClassEdit(byte[] bytes) {
    // ASM refuses versions newer than itself, though nothing that it copies here has changed.
    byte[] readable = bytes.clone();
    readable[VERSION] = (byte) Opcodes.V17;
    this.bytes = bytes;
    reader = new ClassReader(readable);
    writer = new ClassWriter(reader, 0);
  }

  /**
   * The methods, by name and descriptor, whose code may call one with any of these names. ASM
   * copies the others whole, which takes a fraction of the time.
   */
  Set<String> methodsCalling(Set<String> names) {
    char[] text = new char[reader.getMaxStringLength()];
    boolean[] called = new boolean[1 << Character.SIZE];
    for (int item = 1; item < reader.getItemCount(); item++) {
      int at = reader.getItem(item);
      called[item] =
          at > 0
              && reader.readByte(at - 1) == METHOD_REFERENCE
              && names.contains(
                  reader.readUTF8(reader.getItem(reader.readUnsignedShort(at + 2)), text));
    }
    var found = new HashSet<String>();
    int at = reader.header + 8 + 2 * reader.readUnsignedShort(reader.header + 6);
    // The fields and then the methods: each has its access, name, descriptor and attributes.
    for (int kind = 0; kind < 2; kind++) {
      int members = reader.readUnsignedShort(at);
      for (at += 2; members > 0; members--) {
        int start = at;
        int attributes = reader.readUnsignedShort(at + 6);
        for (at += 8; attributes > 0; attributes--) {
          at += 6 + reader.readInt(at + 2);
        }
        if (mayCall(called, start, at)) {
          found.add(reader.readUTF8(start + 2, text) + reader.readUTF8(start + 4, text));
        }
      }
    }
    return found;
  }

  /** Other bytes may look like a call too, which costs only time. */
  private boolean mayCall(boolean[] called, int from, int to) {
    for (int at = from; at + 2 < to; at++) {
      int opcode = bytes[at] & 0xFF;
      if (opcode >= Opcodes.INVOKEVIRTUAL
          && opcode <= Opcodes.INVOKESTATIC
          && called[reader.readUnsignedShort(at + 1)]) {
        return true;
      }
    }
    return false;
  }

  /** The class as a visitor has passed it on to {@link #writer}. */
  byte[] through(ClassVisitor visitor) {
    reader.accept(visitor, 0);
    byte[] result = writer.toByteArray();
    result[VERSION] = bytes[VERSION];
    return result;
  }
}
