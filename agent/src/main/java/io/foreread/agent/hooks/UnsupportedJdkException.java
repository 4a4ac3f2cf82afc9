package io.foreread.agent.hooks;

/** The JDK is not built as the hooks need it to be. */
public final class UnsupportedJdkException extends Exception {
  UnsupportedJdkException(String what) {
    super(what);
  }
}
