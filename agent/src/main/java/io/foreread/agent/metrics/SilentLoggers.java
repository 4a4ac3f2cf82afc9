package io.foreread.agent.metrics;

import io.micrometer.common.util.internal.logging.InternalLogger;
import io.micrometer.common.util.internal.logging.InternalLoggerFactory;
import java.lang.reflect.InvocationHandler;

/** Gives Micrometer loggers that do nothing. */
final class SilentLoggers extends InternalLoggerFactory {
  @Override
  protected InternalLogger newInstance(String name) {
    InvocationHandler silence =
        (proxy, method, arguments) ->
            method.getReturnType() == boolean.class
                ? (Object) false
                : method.getReturnType() == String.class ? name : null;
    return (InternalLogger)
        java.lang.reflect.Proxy.newProxyInstance(
            InternalLogger.class.getClassLoader(), new Class<?>[] {InternalLogger.class}, silence);
  }
}
