package io.foreread.agent.metrics;

import static java.nio.charset.StandardCharsets.ISO_8859_1;
import static java.nio.charset.StandardCharsets.UTF_8;

import com.google.errorprone.annotations.concurrent.GuardedBy;
import io.foreread.agent.jdk.AgentThread;
import io.foreread.agent.options.Address;
import io.foreread.agent.status.WarmUpStatus;
import io.foreread.disks.device.Timeouts;
import java.io.BufferedInputStream;
import java.io.BufferedOutputStream;
import java.io.Closeable;
import java.io.IOException;
import java.io.InputStream;
import java.net.BindException;
import java.net.InetAddress;
import java.net.ServerSocket;
import java.net.Socket;
import java.util.LinkedHashSet;
import java.util.List;
import java.util.Set;
import java.util.concurrent.TimeUnit;
import java.util.concurrent.locks.LockSupport;
import java.util.function.Supplier;

/**
 * Serves {@code /metrics}, {@code /ready} and the status page.
 *
 * <p>The JDK's {@code HttpServer} is not used: its first use fixes the {@code sun.net.httpserver}
 * settings and may start logging for the whole JVM, modular programs lack it, and a client that
 * sends slowly holds one of its threads for ever. Here each client has a thread and a deadline, and
 * when there are too many the oldest is dropped.
 */
final class Server {
  private static final int MAX_CLIENTS = 16;
  private static final int MAX_REQUEST_BYTES = 8192;
  private static final String PROMETHEUS_TEXT = "text/plain; version=0.0.4; charset=utf-8";
  private static final String PLAIN_TEXT = "text/plain; charset=utf-8";

  private static final String HEAD =
      """
    HTTP/1.1 %s
    Content-Type: %s
    Content-Length: %s
    Cache-Control: no-store
    X-Content-Type-Options: nosniff
    Content-Security-Policy: default-src 'none'; script-src 'unsafe-inline'; style-src 'unsafe-inline'; connect-src 'self'; img-src data:
    Connection: close

    """;

  private final ServerSocket listener;
  private final Supplier<String> metrics;
  private final StatusPage page;

  /** Oldest first. */
  @GuardedBy("clients")
  private final Set<Socket> clients = new LinkedHashSet<>();

  private record Response(String status, String type, String body) {
    static Response error(String status) {
      return new Response(status, PLAIN_TEXT, status + "\n");
    }
  }

  private Server(ServerSocket listener, Supplier<String> metrics, StatusPage page) {
    this.listener = listener;
    this.metrics = metrics;
    this.page = page;
  }

  static Server start(Address address, Supplier<String> metrics, StatusPage page)
      throws IOException {
    InetAddress host = InetAddress.getByName(address.host());
    for (int port = address.firstPort(); ; port++) {
      try {
        var server = new Server(new ServerSocket(port, 128, host), metrics, page);
        AgentThread.of("http", server::acceptAll).start();
        return server;
      } catch (BindException taken) {
        if (port == address.lastPort()) {
          throw taken;
        }
      }
    }
  }

  /** The JVM's exit waits a third of a second for threads that are blocked in system calls. */
  void stop() {
    close(listener);
    synchronized (clients) {
      clients.forEach(Server::close);
    }
  }

  private void acceptAll() {
    while (!listener.isClosed()) {
      try {
        Socket client = listener.accept();
        synchronized (clients) {
          if (clients.size() == MAX_CLIENTS) {
            Socket oldest = clients.iterator().next();
            clients.remove(oldest);
            close(oldest);
          }
          clients.add(client);
        }
        try {
          AgentThread.of("http-client", () -> serve(client)).start();
        } catch (OutOfMemoryError noMoreThreads) {
          serve(client);
        }
      } catch (IOException | OutOfMemoryError shortOfDescriptorsOrThreads) {
        LockSupport.parkNanos(listener.isClosed() ? 0 : 100_000_000);
      }
    }
  }

  private void serve(Socket client) {
    try (client) {
      client.setSoTimeout((int) TimeUnit.NANOSECONDS.toMillis(Timeouts.NO_PROGRESS));
      List<String> request =
          List.of(requestLine(new BufferedInputStream(client.getInputStream())).split(" ", -1));
      Response response =
          request.size() == 3
              ? respond(request.get(0), request.get(1))
              : Response.error("400 Bad Request");
      byte[] body = response.body.getBytes(UTF_8);
      String head =
          HEAD.formatted(response.status, response.type, body.length).replace("\n", "\r\n");
      var out = new BufferedOutputStream(client.getOutputStream());
      out.write(head.getBytes(ISO_8859_1));
      out.write(body, 0, request.get(0).equals("HEAD") ? 0 : body.length);
      out.flush();
    } catch (IOException | RuntimeException lostClient) {
      // A scrape that fails is the scraper's to report.
    } finally {
      synchronized (clients) {
        clients.remove(client);
      }
    }
  }

  private Response respond(String method, String target) {
    if (!method.equals("GET") && !method.equals("HEAD")) {
      return Response.error("405 Method Not Allowed");
    }
    return switch (target.split("\\?", -1)[0]) {
      case "/metrics" -> new Response("200 OK", PROMETHEUS_TEXT, metrics.get());
      case "/" -> new Response("200 OK", "text/html; charset=utf-8", page.html());
      case "/status.json" -> new Response("200 OK", "application/json", page.json());
      case "/ready" -> readiness(page.warmUp());
      default -> Response.error("404 Not Found");
    };
  }

  private static Response readiness(WarmUpStatus warmUp) {
    return new Response(
        warmUp.ready() ? "200 OK" : "503 Service Unavailable", PLAIN_TEXT, warmUp.text());
  }

  /**
   * Reads a request's head and returns its first line; nothing if the head is too long or cut
   * short.
   */
  private static String requestLine(InputStream in) throws IOException {
    var head = new StringBuilder();
    for (int next; head.length() < MAX_REQUEST_BYTES && (next = in.read()) >= 0; ) {
      if (next == '\n' && !head.isEmpty() && head.charAt(head.length() - 1) == '\n') {
        return head.substring(0, head.indexOf("\n"));
      }
      head.append(next == '\r' ? "" : String.valueOf((char) next));
    }
    return "";
  }

  private static void close(Closeable socket) {
    try {
      socket.close();
    } catch (IOException alreadyGone) {
      // There is nothing more to do with it.
    }
  }
}
