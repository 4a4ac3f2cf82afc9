package io.foreread.agent.metrics;

import io.micrometer.common.util.internal.logging.InternalLogger;
import io.micrometer.common.util.internal.logging.InternalLoggerFactory;
import java.lang.reflect.InvocationHandler;
import java.util.Map;

/** Gives Micrometer loggers that do nothing. */
final class SilentLoggers extends InternalLoggerFactory {
  @Override
  protected InternalLogger newInstance(String name) {
    Map<Class<?>, Object> answers = Map.of(boolean.class, false, String.class, name);
    InvocationHandler silence = (proxy, method, arguments) -> answers.get(method.getReturnType());
    return (InternalLogger)
        java.lang.reflect.Proxy.newProxyInstance(
            InternalLogger.class.getClassLoader(), new Class<?>[] {InternalLogger.class}, silence);
  }
}
