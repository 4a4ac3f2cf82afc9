package io.foreread.programs;

import java.io.FileInputStream;
import java.io.IOException;
import java.net.InetAddress;
import java.net.StandardProtocolFamily;
import java.nio.channels.FileChannel;
import java.nio.channels.ServerSocketChannel;
import java.nio.file.Path;
import java.security.Permission;
import java.util.Collections;
import java.util.Properties;
import java.util.Set;
import java.util.TreeSet;

/**
 * Programs that set up the JDK in {@code main}. Each first reads a file twice, as it would its
 * settings.
 */
public final class LateSettings {
  private LateSettings() {}

  /** As an agent that comes first, notes every system property that is asked for from then on. */
  public static final class Spy extends Properties {
    private static final Set<String> ASKED = Collections.synchronizedSet(new TreeSet<>());

    public static void premain(String options) {
      if (!(System.getProperties() instanceof Spy)) {
        var spy = new Spy();
        spy.putAll(System.getProperties());
        System.setProperties(spy);
      }
    }

    @Override
    public String getProperty(String key) {
      // System calls are linked beside main, and docs/consistency.md lists what that fixes.
      boolean linking = false;
      for (StackTraceElement frame : new Throwable().getStackTrace()) {
        linking |=
            frame.getClassName().endsWith(".SystemCalls") && frame.getMethodName().equals("link");
      }
      if (!linking) {
        ASKED.add(key);
      }
      return super.getProperty(key);
    }
  }

  @SuppressWarnings("removal")
  public static void main(String[] arguments) throws Exception {
    if (arguments[0].equals("asked")) {
      String.join("\n", Spy.ASKED).lines().forEach(System.out::println);
      return;
    }
    readTwice(arguments[1]);
    switch (arguments[0]) {
      case "ipv4" -> System.out.println(prefersIpv4());
      case "ipv4-after-a-channel" -> {
        FileChannel.open(Path.of(arguments[1])).close();
        System.out.println(prefersIpv4());
      }
      case "hosts" -> {
        System.setProperty("jdk.net.hosts.file", "hosts");
        System.out.println(InetAddress.getByName("localhost").getHostAddress());
      }
      case "guard" -> {
        System.setSecurityManager(new SecurityManager());
        System.out.println(System.getProperty("file.separator"));
      }
      case "lenient-guard" -> {
        System.setSecurityManager(
            new SecurityManager() {
              @Override
              public void checkPermission(Permission anything) {}
            });
        for (int next = System.in.read(); next >= 0; next = System.in.read()) {
          readTwice(arguments[1]);
          System.out.println("read");
        }
      }
      default -> throw new IllegalArgumentException(arguments[0]);
    }
  }

  private static void readTwice(String file) throws IOException {
    for (int round = 0; round < 2; round++) {
      try (var in = new FileInputStream(file)) {
        in.readNBytes(100);
      }
    }
  }

  private static boolean prefersIpv4() throws IOException {
    System.setProperty("java.net.preferIPv4Stack", "true");
    // With the setting in force, the JDK refuses the other family.
    try (var socket = ServerSocketChannel.open(StandardProtocolFamily.INET6)) {
      return !socket.isOpen();
    } catch (UnsupportedOperationException noIpv6) {
      return true;
    }
  }
}
