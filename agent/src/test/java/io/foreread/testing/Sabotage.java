package io.foreread.testing;

import static java.nio.charset.StandardCharsets.ISO_8859_1;
import static org.assertj.core.api.Assertions.assertThat;

import java.io.ByteArrayInputStream;
import java.io.ByteArrayOutputStream;
import java.io.IOException;
import java.nio.file.Files;
import java.nio.file.Path;
import java.util.LinkedHashMap;
import java.util.Map;
import java.util.function.BiConsumer;
import java.util.function.UnaryOperator;
import java.util.zip.CRC32;
import java.util.zip.ZipEntry;
import java.util.zip.ZipInputStream;
import java.util.zip.ZipOutputStream;
import net.bytebuddy.jar.asm.ClassReader;
import net.bytebuddy.jar.asm.ClassVisitor;
import net.bytebuddy.jar.asm.ClassWriter;
import net.bytebuddy.jar.asm.MethodVisitor;
import net.bytebuddy.jar.asm.Opcodes;
import net.bytebuddy.jar.asm.Type;

/**
 * Copies of the agent's jar with one class changed, to show what the tests and the guards catch.
 */
public final class Sabotage {
  private static final String CORE = "META-INF/foreread/core.jar";

  private Sabotage() {}

  /** The method returns false, or nothing, without doing anything. */
  public static Path skip(Path scratch, String type, String method) throws IOException {
    return replaceBody(
        scratch,
        type,
        method,
        (code, returned) -> {
          code.visitInsn(Opcodes.ICONST_0);
          code.visitInsn(returned.getOpcode(Opcodes.IRETURN));
        });
  }

  /** The method throws a {@code NullPointerException}. */
  public static Path crash(Path scratch, String type, String method) throws IOException {
    return replaceBody(
        scratch,
        type,
        method,
        (code, returned) -> {
          code.visitInsn(Opcodes.ACONST_NULL);
          code.visitInsn(Opcodes.ATHROW);
        });
  }

  /** A string constant of the class becomes another of the same length. */
  public static Path misspell(Path scratch, String type, String right, String wrong)
      throws IOException {
    return patch(
        scratch,
        type,
        bytes -> new String(bytes, ISO_8859_1).replace(right, wrong).getBytes(ISO_8859_1));
  }

  private static Path replaceBody(
      Path scratch, String type, String method, BiConsumer<MethodVisitor, Type> body)
      throws IOException {
    return patch(
        scratch,
        type,
        bytes -> {
          var writer = new ClassWriter(ClassWriter.COMPUTE_MAXS);
          new ClassReader(bytes)
              .accept(
                  new ClassVisitor(Opcodes.ASM9, writer) {
                    @Override
                    public MethodVisitor visitMethod(
                        int access,
                        String name,
                        String descriptor,
                        String signature,
                        String[] exceptions) {
                      MethodVisitor code =
                          super.visitMethod(access, name, descriptor, signature, exceptions);
                      if (!name.equals(method)) {
                        return code;
                      }
                      body.accept(code, Type.getReturnType(descriptor));
                      code.visitMaxs(0, 0);
                      return null;
                    }
                  },
                  0);
          return writer.toByteArray();
        });
  }

  private static Path patch(Path scratch, String type, UnaryOperator<byte[]> change)
      throws IOException {
    Map<String, byte[]> outer = entries(Files.readAllBytes(Jvm.JAR));
    Map<String, byte[]> core = entries(outer.get(CORE));
    String entry = type.replace('.', '/') + ".class";
    byte[] changed = change.apply(core.get(entry));
    assertThat(changed).isNotEqualTo(core.put(entry, changed));
    outer.put(CORE, stored(core));
    return Files.write(scratch.resolve("sabotaged.jar"), stored(outer));
  }

  public static Map<String, byte[]> entries(byte[] jar) throws IOException {
    var entries = new LinkedHashMap<String, byte[]>();
    try (var in = new ZipInputStream(new ByteArrayInputStream(jar))) {
      for (ZipEntry entry; (entry = in.getNextEntry()) != null; ) {
        entries.put(entry.getName(), in.readAllBytes());
      }
    }
    return entries;
  }

  private static byte[] stored(Map<String, byte[]> entries) throws IOException {
    var bytes = new ByteArrayOutputStream();
    try (var out = new ZipOutputStream(bytes)) {
      for (var content : entries.entrySet()) {
        var entry = new ZipEntry(content.getKey());
        var crc = new CRC32();
        crc.update(content.getValue());
        entry.setMethod(ZipEntry.STORED);
        entry.setSize(content.getValue().length);
        entry.setCrc(crc.getValue());
        out.putNextEntry(entry);
        out.write(content.getValue());
      }
    }
    return bytes.toByteArray();
  }
}
