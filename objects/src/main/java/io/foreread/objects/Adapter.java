package io.foreread.objects;

import java.lang.reflect.InvocationTargetException;
import org.jspecify.annotations.Nullable;

/**
 * Does the work of the hooks in one copy of a library. An implementation has a public constructor
 * that takes the {@link ObjectStores}.
 */
public interface Adapter {

  /**
   * Called as a hooked method is left, with its result, which it may replace. Or called as one is
   * entered, with a null result: an array with one value is then returned in place of running it.
   *
   * @throws ReflectiveOperationException if the library's version is not a known one
   * @throws InvocationTargetException with what the hooked method is to throw. After any other
   *     exception the library is left alone
   */
  @Nullable Object hook(
      String method, Object target, @Nullable Object[] arguments, @Nullable Object result)
      throws Exception;
}
