package io.foreread.agent.install;

import static java.util.Objects.requireNonNull;

import io.foreread.agent.host.OwnProcess;
import io.foreread.agent.intercept.Descriptors;
import io.foreread.agent.intercept.IoListener;
import io.foreread.agent.jdk.Jdk;
import io.foreread.agent.jdk.KillSwitch;
import io.foreread.agent.jdk.RawFiles;
import io.foreread.agent.jdk.UnsupportedJdkException;
import io.foreread.cache.ReadCache;
import io.foreread.copies.Copies;
import io.foreread.launch.PrivateLoader;
import java.io.IOException;
import java.lang.instrument.Instrumentation;
import java.lang.instrument.UnmodifiableClassException;
import java.lang.invoke.MethodHandles;
import java.util.Map;
import java.util.Set;
import org.jspecify.annotations.Nullable;

/**
 * Installs the hooks, once for the life of the JVM, and connects them to a cache. Until then, and
 * after {@link #disconnect}, every hook goes straight to the JDK's own method.
 */
public final class Hooks {
  private static boolean installed;

  private Hooks() {}

  /** Rewrites the JDK's classes. If any hook is missing they are left as they were. */
  public static synchronized void install(Instrumentation instrumentation, PrivateLoader loader)
      throws UnsupportedJdkException, IOException {
    if (installed) {
      return;
    }
    try {
      Class<?> inPackage = Bindings.jdk("sun.nio.ch.IOUtil");
      Map<String, Set<Module>> toAgent =
          Map.of(inPackage.getPackageName(), Set.of(Hooks.class.getModule()));
      instrumentation.redefineModule(
          Object.class.getModule(), Set.of(), Map.of(), toAgent, Set.of(), Map.of());
      MethodHandles.Lookup lookup =
          MethodHandles.privateLookupIn(inPackage, MethodHandles.lookup());
      Class<?> defined = null;
      // Each interface needs those that it extends.
      String parts = ",$Pins,$Reads,$Writes,$Lives,$Names,$PathLookUps,$FileLookUps,$Originals";
      for (String part : parts.split(",", -1)) {
        defined = lookup.defineClass(requireNonNull(loader.bytesOf(Glue.CALLS + part + ".class")));
      }
      var bindings = new Bindings(requireNonNull(defined));
      lookup.ensureInitialized(lookup.defineClass(Glue.hooks(bindings.operations.values())));
      Wiring.connect(bindings);
      NetworkRewriter.initializeFileClasses(instrumentation, inPackage);
      RawFiles.selfTest(Jdk.descriptorOf(loader.openFile()));
      rewrite(instrumentation, bindings);
    } catch (ReflectiveOperationException | UnmodifiableClassException | LinkageError e) {
      throw new UnsupportedJdkException(e.toString());
    }
    installed = true;
  }

  private static void rewrite(Instrumentation instrumentation, Bindings bindings)
      throws UnsupportedJdkException, UnmodifiableClassException {

    Class<?>[] callers = bindings.callers.toArray(new Class<?>[0]);
    var rewriter = new Rewriter(bindings);
    instrumentation.addTransformer(rewriter, true);
    boolean whole = false;
    try {
      instrumentation.retransformClasses(callers);
      rewriter.verify();
      whole = true;
    } finally {
      if (!whole) {
        instrumentation.removeTransformer(rewriter);
        instrumentation.retransformClasses(callers);
      }
    }
  }

  /** Starts to tell a cache of what the program does. */
  public static void connect(
      ReadCache cache,
      @Nullable Copies copies,
      OwnProcess process,
      @Nullable IoListener listener,
      PrivateLoader loader) {
    var descriptors = new Descriptors(cache, copies, process, listener);
    descriptors.ignore(Jdk.descriptorOf(loader.openFile()));
    KillSwitch.reset();
    Descriptors.connect(descriptors);
  }

  /** Stops tracking descriptors. The cache must hold none of its own by now. */
  public static void disconnect() {
    Descriptors.connect(null);
  }

  /** Lets go of the descriptors and mappings that the garbage collector has found. */
  public static void tick() {
    Descriptors descriptors = Descriptors.current();
    if (descriptors != null) {
      descriptors.reap();
    }
  }
}
