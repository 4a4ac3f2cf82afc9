package io.foreread.objects;

import static java.util.Objects.requireNonNull;

import java.lang.reflect.Field;
import java.lang.reflect.InvocationTargetException;
import java.lang.reflect.Method;
import org.jspecify.annotations.Nullable;

/**
 * Reaches the members of a library that are not public, or that differ between its versions. A
 * {@link ReflectiveOperationException} means that the version is not a known one.
 */
public final class Reflection {
  private Reflection() {}

  /** Calls the method of a name that takes so many arguments, and throws what that throws. */
  public static @Nullable Object call(Object target, String name, @Nullable Object... arguments)
      throws ReflectiveOperationException {
    for (Class<?> type = target.getClass(); type != null; type = type.getSuperclass()) {
      for (Method method : type.getDeclaredMethods()) {
        if (method.getName().equals(name) && method.getParameterCount() == arguments.length) {
          method.setAccessible(true);
          try {
            return method.invoke(target, arguments);
          } catch (InvocationTargetException e) {
            throw Reflection.<RuntimeException>rethrow(requireNonNull(e.getCause()));
          }
        }
      }
    }
    throw new NoSuchMethodException(target.getClass().getName() + "." + name);
  }

  /** As {@link #call}, for a method that never returns null. */
  public static Object get(Object target, String name, @Nullable Object... arguments)
      throws ReflectiveOperationException {
    return requireNonNull(call(target, name, arguments));
  }

  /** As {@link #call}, for a method that the agent can do without. */
  public static void callIfKnown(Object target, String name, Object... arguments) {
    try {
      call(target, name, arguments);
    } catch (ReflectiveOperationException onlyAnOptimization) {
      // A statistic stays short, or closing a stream reads it to its end.
    }
  }

  public static @Nullable Object field(Object target, String name)
      throws ReflectiveOperationException {
    for (Class<?> type = target.getClass(); type != null; type = type.getSuperclass()) {
      for (Field field : type.getDeclaredFields()) {
        if (field.getName().equals(name)) {
          field.setAccessible(true);
          return field.get(target);
        }
      }
    }
    throw new NoSuchFieldException(target.getClass().getName() + "." + name);
  }

  /** Throws a library's exception as it is, whether or not it is a checked one. */
  @SuppressWarnings({"unchecked", "TypeParameterUnusedInFormals"})
  public static <T extends Throwable> T rethrow(Throwable thrown) throws T {
    throw (T) thrown;
  }
}
