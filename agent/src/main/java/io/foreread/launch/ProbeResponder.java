package io.foreread.launch;

import static java.nio.charset.StandardCharsets.UTF_8;

import java.io.FileInputStream;
import java.io.IOException;
import java.io.InputStream;
import java.net.InetAddress;
import java.net.ServerSocket;
import java.net.Socket;
import java.security.PrivilegedAction;
import java.util.Locale;
import java.util.Properties;
import java.util.concurrent.locks.LockSupport;
import java.util.regex.Matcher;
import java.util.regex.Pattern;
import org.jspecify.annotations.Nullable;

/**
 * The server of a {@link StandIn}. It says that the program is ready and that the agent is not
 * active. It runs on any JDK and can use no other class of the agent, so it finds {@code port}
 * itself.
 */
public final class ProbeResponder implements Runnable {
  /**
   * The first wait also lets {@code main} make the JDK's network settings before a socket fixes
   * them.
   */
  private static final long RETRY_NANOS = 1_000_000_000L;

  private static final int TIMEOUT_MILLIS = 1000;
  private static final int MAX_REQUEST_BYTES = 8192;

  private final String options;
  private String host = "127.0.0.1";
  private int firstPort;
  private int lastPort;

  private ProbeResponder(String options) {
    this.options = options;
  }

  /** Starts a daemon thread, if the options name a port. */
  @SuppressWarnings("removal")
  public static void start(String options) {
    ProbeResponder responder = new ProbeResponder(options);
    java.security.AccessController.doPrivileged((PrivilegedAction<Boolean>) responder::startThread);
  }

  private boolean startThread() {
    Matcher address =
        Pattern.compile("[\"']?(?:\\[?([^\\]]*)\\]?:)?(\\d{1,5})(?:-(\\d{1,5}))?\\b.*")
            .matcher(port().trim());
    if (!address.matches()) {
      return false;
    }
    host = address.group(1) == null || address.group(1).isEmpty() ? host : address.group(1);
    firstPort = Integer.parseInt(address.group(2));
    lastPort =
        Math.min(0xFFFF, address.group(3) == null ? firstPort : Integer.parseInt(address.group(3)));
    Thread thread = new Thread(this, "foreread-http");
    thread.setDaemon(true);
    thread.start();
    return true;
  }

  /** Empty if it is not set. */
  private String port() {
    String port = option("port");
    String config = port == null ? option("config") : null;
    if (config == null) {
      return port == null ? "" : port;
    }
    try (InputStream in = new FileInputStream(config)) {
      Properties settings = new Properties();
      settings.load(in);
      return settings.getProperty("port", settings.getProperty("foreread.port", ""));
    } catch (IOException | IllegalArgumentException unreadable) {
      return "";
    }
  }

  private @Nullable String option(String key) {
    Matcher given = Pattern.compile("(?is)(?:.*,)?\\s*" + key + "\\s*=([^,]*).*").matcher(options);
    return given.matches()
        ? given.group(1).trim()
        : System.getProperty(
            "foreread." + key, System.getenv("FOREREAD_" + key.toUpperCase(Locale.ROOT)));
  }

  @Override
  public void run() {
    while (true) {
      LockSupport.parkNanos(RETRY_NANOS);
      for (int port = firstPort; port <= lastPort; port++) {
        try (ServerSocket listener = new ServerSocket(port, 128, InetAddress.getByName(host))) {
          while (true) {
            answer(listener.accept());
          }
        } catch (IOException | SecurityException takenOrRefused) {
          // The next port is tried, and in a moment all of them again.
        }
      }
    }
  }

  private static void answer(Socket client) {
    try (Socket closing = client) {
      closing.setSoTimeout(TIMEOUT_MILLIS);
      byte[] request = new byte[MAX_REQUEST_BYTES];
      String head =
          new String(request, 0, Math.max(0, closing.getInputStream().read(request)), UTF_8);
      String body =
          head.startsWith("GET /metrics")
              ? "foreread_active 0\n"
              : "Ready: the agent has stood down; the program's standard error says why.\n";
      String start =
          "HTTP/1.1 200 OK\r\nContent-Type: text/plain; version=0.0.4\r\nContent-Length: ";
      String answer = start + body.length() + "\r\nConnection: close\r\n\r\n" + body;
      closing.getOutputStream().write(answer.getBytes(UTF_8));
    } catch (IOException lostClient) {
      // A probe that fails is the prober's to report.
    }
  }
}
