package io.foreread.testing;

import static java.nio.charset.StandardCharsets.UTF_8;

import com.sun.net.httpserver.HttpExchange;
import com.sun.net.httpserver.HttpServer;
import java.io.IOException;
import java.net.InetAddress;
import java.net.InetSocketAddress;
import java.nio.file.Files;
import java.nio.file.Path;
import java.nio.file.StandardCopyOption;
import java.nio.file.attribute.FileTime;
import java.time.Instant;
import java.time.ZoneOffset;
import java.time.format.DateTimeFormatter;
import java.util.Arrays;
import java.util.List;
import java.util.Locale;
import java.util.concurrent.ExecutorService;
import java.util.concurrent.Executors;
import java.util.regex.Matcher;
import java.util.regex.Pattern;

/** A read-only stand-in for S3 on loopback. Each folder of its root is a bucket. */
public final class S3Service implements AutoCloseable {
  private final Path root;
  private final HttpServer server;
  private final ExecutorService threads = Executors.newCachedThreadPool();

  public S3Service(Path root) throws IOException {
    this.root = root;
    server = HttpServer.create(new InetSocketAddress(InetAddress.getLoopbackAddress(), 0), 64);
    server.createContext("/", this::answer);
    server.setExecutor(threads);
    server.start();
  }

  String url() {
    return "http://127.0.0.1:" + server.getAddress().getPort();
  }

  /** Creates or replaces an object in one step, as an upload does. */
  public void put(String bucket, String key, byte[] bytes, long modifiedSeconds)
      throws IOException {
    Path upload = Files.write(Files.createDirectories(root).resolve("upload"), bytes);
    Files.setLastModifiedTime(upload, FileTime.from(Instant.ofEpochSecond(modifiedSeconds)));
    Files.move(
        upload,
        Files.createDirectories(root.resolve(bucket)).resolve(key),
        StandardCopyOption.ATOMIC_MOVE);
  }

  private void answer(HttpExchange exchange) throws IOException {
    try (exchange) {
      List<String> parts = List.of(exchange.getRequestURI().getPath().substring(1).split("/", 2));
      Path bucket = root.resolve(parts.get(0));
      if (parts.size() == 1 || parts.get(1).isEmpty()) {
        send(exchange, 200, listing(bucket, exchange.getRequestURI().getQuery()).getBytes(UTF_8));
      } else if (!parts.get(1).contains("/") && Files.isRegularFile(bucket.resolve(parts.get(1)))) {
        sendObject(exchange, bucket.resolve(parts.get(1)));
      } else {
        send(exchange, 404, new byte[0]);
      }
    }
  }

  private static String listing(Path bucket, String query) throws IOException {
    Matcher asked = Pattern.compile("prefix=([^&]*)").matcher(String.valueOf(query));
    String prefix = asked.find() ? asked.group(1) : "";
    var xml =
        new StringBuilder("<ListBucketResult xmlns='http://s3.amazonaws.com/doc/2006-03-01/'>");
    xml.append("<Prefix>").append(prefix).append("</Prefix><IsTruncated>false</IsTruncated>");
    try (var objects = Files.list(bucket)) {
      for (Path object : objects.sorted().toList()) {
        if (object.getFileName().toString().startsWith(prefix)) {
          xml.append(
              "<Contents><Key>%s</Key><Size>%d</Size><ETag>%s</ETag><LastModified>%s</LastModified></Contents>"
                  .formatted(
                      object.getFileName(),
                      Files.size(object),
                      tagOf(object),
                      Files.getLastModifiedTime(object)));
        }
      }
    }
    return xml.append("</ListBucketResult>").toString();
  }

  /** In the form of a multipart upload's, which clients do not take for a checksum. */
  private static String tagOf(Path object) throws IOException {
    return "\"%032x-2\"".formatted(Files.getLastModifiedTime(object).toMillis());
  }

  private static void sendObject(HttpExchange exchange, Path object) throws IOException {
    byte[] bytes = Files.readAllBytes(object);
    var headers = exchange.getResponseHeaders();
    headers.set("ETag", tagOf(object));
    headers.set(
        "Last-Modified",
        DateTimeFormatter.ofPattern("EEE, dd MMM yyyy HH:mm:ss 'GMT'", Locale.US)
            .format(Files.getLastModifiedTime(object).toInstant().atZone(ZoneOffset.UTC)));
    Matcher range =
        Pattern.compile("bytes=(\\d+)-(\\d*)")
            .matcher(String.valueOf(exchange.getRequestHeaders().getFirst("Range")));
    if (!range.matches()) {
      send(exchange, 200, bytes);
      return;
    }
    int from = Integer.parseInt(range.group(1));
    int to =
        range.group(2).isEmpty()
            ? bytes.length
            : (int) Math.min(bytes.length, Long.parseLong(range.group(2)) + 1);
    headers.set("Content-Range", "bytes " + from + "-" + (to - 1) + "/" + bytes.length);
    send(exchange, 206, Arrays.copyOfRange(bytes, from, to));
  }

  private static void send(HttpExchange exchange, int status, byte[] body) throws IOException {
    boolean bodiless = exchange.getRequestMethod().equals("HEAD") || body.length == 0;
    exchange.getResponseHeaders().set("Content-Length", Integer.toString(body.length));
    exchange.sendResponseHeaders(status, bodiless ? -1 : body.length);
    if (!bodiless) {
      exchange.getResponseBody().write(body);
    }
  }

  @Override
  public void close() {
    server.stop(0);
    threads.shutdownNow();
  }
}
