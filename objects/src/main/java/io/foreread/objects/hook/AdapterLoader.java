package io.foreread.objects.hook;

import static java.util.Objects.requireNonNull;

import java.io.IOException;
import java.io.InputStream;
import net.bytebuddy.jar.asm.ClassReader;
import net.bytebuddy.jar.asm.ClassWriter;
import net.bytebuddy.jar.asm.Opcodes;
import net.bytebuddy.jar.asm.commons.ClassRemapper;
import net.bytebuddy.jar.asm.commons.Remapper;

/**
 * Loads an adapter beside one copy of a library. The adapter's classes see the agent's and, through
 * the program's own class loader, the library's. If the library is shaded, they are too.
 */
final class AdapterLoader extends ClassLoader {
  private static final ClassLoader AGENT = requireNonNull(AdapterLoader.class.getClassLoader());

  private final String adapterPackage;
  private final Remapper relocation;

  /**
   * @param usualPackage that of the library, as the adapter was compiled against it
   * @param foundPackage that of this copy. Both end with a dot
   */
  AdapterLoader(
      ClassLoader library, String adapterPackage, String usualPackage, String foundPackage) {
    super("foreread-adapter", library);
    this.adapterPackage = adapterPackage;
    String usual = usualPackage.replace('.', '/');
    this.relocation =
        new Remapper(Opcodes.ASM9) {
          @Override
          public String map(String name) {
            return name.startsWith(usual)
                ? foundPackage.replace('.', '/') + name.substring(usual.length())
                : name;
          }
        };
  }

  @Override
  protected Class<?> loadClass(String name, boolean resolve) throws ClassNotFoundException {
    if (!name.startsWith(adapterPackage)) {
      return name.startsWith("io.foreread.objects.")
          ? AGENT.loadClass(name)
          : super.loadClass(name, resolve);
    }
    synchronized (getClassLoadingLock(name)) {
      Class<?> loaded = findLoadedClass(name);
      return loaded != null ? loaded : findClass(name);
    }
  }

  @Override
  protected Class<?> findClass(String name) throws ClassNotFoundException {
    try (InputStream original = AGENT.getResourceAsStream(name.replace('.', '/') + ".class")) {
      var writer = new ClassWriter(0);
      new ClassReader(original).accept(new ClassRemapper(writer, relocation), 0);
      byte[] bytes = writer.toByteArray();
      return defineClass(name, bytes, 0, bytes.length, AdapterLoader.class.getProtectionDomain());
    } catch (IOException e) {
      throw new ClassNotFoundException(name, e);
    }
  }
}
