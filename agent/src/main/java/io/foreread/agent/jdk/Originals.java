package io.foreread.agent.jdk;

import static java.util.Objects.requireNonNull;

import java.util.HashMap;
import java.util.Map;
import sun.nio.ch.ForereadCalls;

/**
 * Where the installer leaves the generated classes that call the JDK's own members, for {@link
 * Jdk}.
 */
public final class Originals {
  public static final Map<String, ForereadCalls.Originals> BY_HOST = new HashMap<>();

  /**
   * Whether {@code RandomAccessFile.setLength} was itself native, and had to give way to its hook.
   */
  public static boolean setLengthIsNative;

  private Originals() {}

  static ForereadCalls.Originals of(String host, ForereadCalls.Originals otherwise) {
    return BY_HOST.getOrDefault(host, otherwise);
  }

  static ForereadCalls.Originals of(String host) {
    return requireNonNull(BY_HOST.get(host));
  }
}
