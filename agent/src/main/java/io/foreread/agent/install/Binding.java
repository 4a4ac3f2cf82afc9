package io.foreread.agent.install;

import java.lang.reflect.Member;
import java.lang.reflect.Method;
import java.util.List;
import java.util.Locale;
import net.bytebuddy.jar.asm.Type;

/**
 * Ties an operation of {@code ForereadCalls} to the member of the JDK that it stands for.
 *
 * @param host the class whose private members the generated caller may use
 */
record Binding(Method operation, Class<?> host, Member target) {
  /** The target as a call site names it. */
  String site() {
    return Type.getInternalName(target.getDeclaringClass())
        + '.'
        + target.getName()
        + Type.getMethodDescriptor((Method) target);
  }

  /** Whether calls of the target are rewritten. Otherwise the agent only calls it. */
  boolean isIntercepted() {
    return isIntercepted(operation);
  }

  static boolean isIntercepted(Method operation) {
    return !List.of("originals", "pins").contains(interceptorOf(operation))
        && !operation.getName().endsWith("LookUp");
  }

  /**
   * The field of {@code ForereadCalls} that holds an operation's interceptor. It is named after the
   * interface.
   */
  static String interceptorOf(Method operation) {
    return operation.getDeclaringClass().getSimpleName().toLowerCase(Locale.ROOT);
  }

  /** Whether an operation's hook only times the JDK's own call. */
  static boolean isLookUp(Method operation) {
    return interceptorOf(operation).endsWith("lookups");
  }
}
