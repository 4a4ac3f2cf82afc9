package io.foreread.agent.jdk;

/** The JDK is not built as the hooks need it to be. */
public final class UnsupportedJdkException extends Exception {
  public UnsupportedJdkException(String what) {
    super(what);
  }
}
