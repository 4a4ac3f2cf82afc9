package io.foreread.libraries;

import java.io.File;
import java.io.IOException;
import java.io.InputStream;
import java.net.URL;
import java.net.URLClassLoader;
import java.util.Collections;
import java.util.Enumeration;
import org.objectweb.asm.ClassReader;
import org.objectweb.asm.ClassWriter;
import org.objectweb.asm.commons.ClassRemapper;
import org.objectweb.asm.commons.Remapper;

/**
 * Loads another copy of the class path, in which the SDK's packages have a prefix, as a shaded jar
 * has them.
 */
final class ShadingLoader extends URLClassLoader {
  private static final String SDK = "software/amazon/awssdk";

  private final String prefix;

  /** The prefix ends with a dot, or is a dash for none. */
  ShadingLoader(String prefix) throws IOException {
    super(new URL[0], getPlatformClassLoader());
    this.prefix = prefix.equals("-") ? "" : prefix;
    for (String entry : System.getProperty("java.class.path").split(File.pathSeparator, -1)) {
      addURL(new File(entry).toURI().toURL());
    }
  }

  /** These lists name classes, and a real shading would rewrite them too. */
  @Override
  public Enumeration<URL> findResources(String name) throws IOException {
    return name.endsWith(".interceptors")
        ? Collections.emptyEnumeration()
        : super.findResources(name);
  }

  @Override
  protected Class<?> findClass(String name) throws ClassNotFoundException {
    String original = name.startsWith(prefix) ? name.substring(prefix.length()) : name;
    boolean isHidden = !prefix.isEmpty() && name.startsWith(SDK.replace('/', '.'));
    try (InputStream bytes = getResourceAsStream(original.replace('.', '/') + ".class")) {
      if (bytes == null || isHidden) {
        throw new ClassNotFoundException(name);
      }
      var relocation =
          new Remapper() {
            @Override
            public String map(String type) {
              return type.startsWith(SDK) ? prefix.replace('.', '/') + type : type;
            }

            @Override
            public Object mapValue(Object value) {
              return value instanceof String text && text.startsWith(SDK.replace('/', '.'))
                  ? prefix + text
                  : super.mapValue(value);
            }
          };
      var writer = new ClassWriter(0);
      new ClassReader(bytes).accept(new ClassRemapper(writer, relocation), 0);
      byte[] shaded = writer.toByteArray();
      return defineClass(name, shaded, 0, shaded.length);
    } catch (IOException e) {
      throw new ClassNotFoundException(name, e);
    }
  }
}
