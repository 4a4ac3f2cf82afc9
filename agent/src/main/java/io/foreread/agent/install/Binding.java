package io.foreread.agent.install;

import java.lang.reflect.Member;
import java.lang.reflect.Method;
import net.bytebuddy.jar.asm.Type;
import org.jspecify.annotations.Nullable;

/**
 * Pairs one of {@code ForereadCalls}' operations with the JDK member that does it.
 *
 * @param host the class whose nestmate calls the member
 * @param interceptor the field of {@code ForereadCalls} to which call sites go, or null if the
 *     member is only borrowed
 */
record Binding(Method operation, Class<?> host, Member target, @Nullable String interceptor) {
  /** How a call instruction names the target. */
  String site() {
    return Type.getInternalName(target.getDeclaringClass())
        + '.'
        + target.getName()
        + Type.getMethodDescriptor((Method) target);
  }
}
