package io.foreread.programs;

import java.lang.instrument.Instrumentation;

/** Enters the agent's jar as Java 11 would, where that is not installed. */
public final class OldJava {
  private OldJava() {}

  public static void main(String[] arguments) throws Exception {
    System.setProperty("java.class.version", "55.0");
    System.setProperty("java.version", "11.0.2");
    Class<?> launcher = Class.forName("io.foreread.launch.Launcher");
    launcher.getMethod("premain", String.class, Instrumentation.class).invoke(null, "", null);
    System.out.println("ran");
    launcher.getMethod("main", String[].class).invoke(null, (Object) arguments);
  }
}
