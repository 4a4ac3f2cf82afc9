package io.foreread.buckets;

import static java.nio.charset.StandardCharsets.UTF_8;

import com.sun.net.httpserver.HttpExchange;
import com.sun.net.httpserver.HttpServer;
import java.io.IOException;
import java.io.OutputStream;
import java.io.RandomAccessFile;
import java.net.InetAddress;
import java.net.InetSocketAddress;
import java.nio.file.Files;
import java.nio.file.Path;
import java.nio.file.StandardCopyOption;
import java.nio.file.attribute.FileTime;
import java.time.Duration;
import java.time.Instant;
import java.time.ZoneOffset;
import java.time.format.DateTimeFormatter;
import java.util.List;
import java.util.Locale;
import java.util.Set;
import java.util.concurrent.ConcurrentHashMap;
import java.util.concurrent.ExecutorService;
import java.util.concurrent.Executors;
import java.util.concurrent.atomic.AtomicInteger;
import java.util.concurrent.atomic.AtomicLong;
import java.util.concurrent.locks.LockSupport;
import java.util.regex.Matcher;
import java.util.regex.Pattern;
import java.util.stream.Stream;

/**
 * A read-only stand-in for S3 on loopback. Each folder of its root is a bucket. It checks no
 * signature, and ignores {@code If-Match} and suffix ranges.
 */
public final class S3Service implements AutoCloseable {
  private static final int PIECE = 256 << 10;

  static {
    // Or each small answer would wait for the client's delayed acknowledgement.
    System.setProperty("sun.net.httpserver.nodelay", "true");
  }

  private final Path root;
  private final Duration latency;
  private final double nanosPerByte;
  private final AtomicLong requests = new AtomicLong();
  private final AtomicLong bytesSent = new AtomicLong();
  private final Set<String> asked = ConcurrentHashMap.newKeySet();
  private final AtomicLong refusals = new AtomicLong();
  private final AtomicInteger waiting = new AtomicInteger();
  private final AtomicInteger mostAtOnce = new AtomicInteger();
  private volatile long longestAllowed = Long.MAX_VALUE;
  private final HttpServer server;
  private final ExecutorService threads = Executors.newCachedThreadPool();

  /** One that answers at once. */
  public S3Service(Path root) throws IOException {
    this(root, Duration.ZERO, Integer.MAX_VALUE);
  }

  /** One on which each request waits, and each connection carries so many megabytes a second. */
  public S3Service(Path root, Duration latency, int megabytes) throws IOException {
    this.latency = latency;
    this.nanosPerByte = 1000.0 / megabytes;
    this.root = root;
    server = HttpServer.create(new InetSocketAddress(InetAddress.getLoopbackAddress(), 0), 64);
    server.createContext("/", this::answer);
    server.setExecutor(threads);
    server.start();
  }

  public String url() {
    return "http://127.0.0.1:" + server.getAddress().getPort();
  }

  /** The requests for objects' bytes so far. */
  public long requests() {
    return requests.get();
  }

  /** Whether any request has been for an object that exists. */
  public boolean wasAskedFor(String key) {
    return asked.contains(key);
  }

  public long bytesSent() {
    return bytesSent.get();
  }

  /** The most requests that it has kept waiting at once. */
  public int mostAtOnce() {
    return mostAtOnce.get();
  }

  /** Has it answer each request for more than so many bytes with a 503. */
  public void refuseRangesAbove(long bytes) {
    longestAllowed = bytes;
  }

  /** How many requests it has refused so. */
  public long refusals() {
    return refusals.get();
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
      mostAtOnce.accumulateAndGet(waiting.incrementAndGet(), Math::max);
      sleepUntil(System.nanoTime() + latency.toNanos());
      waiting.decrementAndGet();
      List<String> parts = List.of(exchange.getRequestURI().getPath().substring(1).split("/", 2));
      Path bucket = root.resolve(parts.get(0));
      if (parts.size() == 1 || parts.get(1).isEmpty()) {
        send(exchange, 200, listing(bucket, exchange.getRequestURI().getQuery()).getBytes(UTF_8));
      } else if (!parts.get(1).endsWith("/")
          && !parts.get(1).contains("..")
          && Files.isRegularFile(bucket.resolve(parts.get(1)))) {
        asked.add(parts.get(1));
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
    Path folder = bucket.resolve(prefix.substring(0, prefix.lastIndexOf('/') + 1));
    try (Stream<Path> objects =
        Files.isDirectory(folder) && !prefix.contains("..") ? Files.list(folder) : Stream.of()) {
      for (Path object : objects.sorted().toList()) {
        String key = bucket.relativize(object).toString();
        if (key.startsWith(prefix) && Files.isDirectory(object)) {
          xml.append("<CommonPrefixes><Prefix>").append(key).append("/</Prefix></CommonPrefixes>");
        } else if (key.startsWith(prefix)) {
          xml.append(
              "<Contents><Key>%s</Key><Size>%d</Size><ETag>%s</ETag><LastModified>%s</LastModified></Contents>"
                  .formatted(
                      key,
                      Files.size(object),
                      tagOf(object),
                      Instant.ofEpochSecond(
                          Files.getLastModifiedTime(object).toInstant().getEpochSecond())));
        }
      }
    }
    return xml.append("</ListBucketResult>").toString();
  }

  /** In the form of a multipart upload's, which clients do not take for a checksum. */
  private static String tagOf(Path object) throws IOException {
    return "\"%032x-2\"".formatted(Files.getLastModifiedTime(object).toMillis());
  }

  private void sendObject(HttpExchange exchange, Path object) throws IOException {
    var headers = exchange.getResponseHeaders();
    headers.set("ETag", tagOf(object));
    headers.set(
        "Last-Modified",
        DateTimeFormatter.ofPattern("EEE, dd MMM yyyy HH:mm:ss 'GMT'", Locale.US)
            .format(Files.getLastModifiedTime(object).toInstant().atZone(ZoneOffset.UTC)));
    Matcher range =
        Pattern.compile("bytes=(\\d+)-(\\d*)")
            .matcher(String.valueOf(exchange.getRequestHeaders().getFirst("Range")));
    try (var file = new RandomAccessFile(object.toFile(), "r")) {
      boolean part = range.matches();
      long from = part ? Long.parseLong(range.group(1)) : 0;
      long to =
          part && !range.group(2).isEmpty()
              ? Math.min(file.length(), Long.parseLong(range.group(2)) + 1)
              : file.length();
      if (to - from > longestAllowed && exchange.getRequestMethod().equals("GET")) {
        refusals.incrementAndGet();
        send(exchange, 503, "<Error><Code>SlowDown</Code></Error>".getBytes(UTF_8));
        return;
      } else if (part) {
        headers.set("Content-Range", "bytes " + from + "-" + (to - 1) + "/" + file.length());
      }
      if (sendHead(exchange, part ? 206 : 200, Math.max(0, to - from))) {
        requests.incrementAndGet();
        file.seek(from);
        stream(file, to - from, exchange.getResponseBody());
      }
    }
  }

  private void stream(RandomAccessFile file, long length, OutputStream out) throws IOException {
    byte[] piece = new byte[(int) Math.min(PIECE, length)];
    long began = System.nanoTime();
    for (long sent = 0; sent < length; sent += piece.length) {
      sleepUntil(began + (long) ((double) sent * nanosPerByte));
      int count = (int) Math.min(piece.length, length - sent);
      file.readFully(piece, 0, count);
      out.write(piece, 0, count);
      bytesSent.addAndGet(count);
    }
  }

  private static void sleepUntil(long nanos) {
    for (long left;
        (left = nanos - System.nanoTime()) > 0 && !Thread.currentThread().isInterrupted(); ) {
      LockSupport.parkNanos(left);
    }
  }

  /** Tells whether a body is to follow. */
  private static boolean sendHead(HttpExchange exchange, int status, long length)
      throws IOException {
    boolean bodiless = exchange.getRequestMethod().equals("HEAD") || length == 0;
    exchange.getResponseHeaders().set("Content-Length", Long.toString(length));
    exchange.sendResponseHeaders(status, bodiless ? -1 : length);
    return !bodiless;
  }

  private static void send(HttpExchange exchange, int status, byte[] body) throws IOException {
    if (sendHead(exchange, status, body.length)) {
      exchange.getResponseBody().write(body);
    }
  }

  @Override
  public void close() {
    server.stop(0);
    threads.shutdownNow();
  }
}
