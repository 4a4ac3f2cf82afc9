package io.foreread.testing;

import static java.nio.charset.StandardCharsets.UTF_8;
import static org.assertj.core.api.Assertions.assertThat;

import java.io.IOException;
import java.net.BindException;
import java.net.InetAddress;
import java.net.ServerSocket;
import java.net.URI;
import java.util.List;
import java.util.concurrent.ThreadLocalRandom;
import java.util.stream.Stream;

/** Metrics in Prometheus's text format. */
public record Metrics(String text) {
  /**
   * The sum of the series of {@code foreread_NAME} that have all the label values; there must be
   * one.
   */
  public double get(String name, String... labelValues) {
    List<String> series =
        text.lines()
            .filter(
                line ->
                    line.startsWith("foreread_" + name + "{")
                        || line.startsWith("foreread_" + name + " "))
            .filter(
                line ->
                    Stream.of(labelValues).allMatch(value -> line.contains("=\"" + value + "\"")))
            .toList();
    assertThat(series).as("series of %s %s", name, List.of(labelValues)).isNotEmpty();
    return series.stream()
        .mapToDouble(line -> Double.parseDouble(line.substring(line.lastIndexOf(' ') + 1)))
        .sum();
  }

  public double reads(String outcome) {
    return get("reads_total", outcome);
  }

  public static Metrics scrape(int port) throws IOException {
    return new Metrics(fetch(port, "/metrics"));
  }

  public static String fetch(int port, String path) throws IOException {
    try (var in = URI.create("http://127.0.0.1:" + port + path).toURL().openStream()) {
      return new String(in.readAllBytes(), UTF_8);
    }
  }

  /**
   * It lies below the ports that the kernel gives to clients, so that none takes it before the
   * agent does.
   */
  public static int freePort() throws IOException {
    while (true) {
      try (var socket =
          new ServerSocket(
              ThreadLocalRandom.current().nextInt(10_000, 32_000),
              1,
              InetAddress.getLoopbackAddress())) {
        return socket.getLocalPort();
      } catch (BindException taken) {
        // Another one is tried.
      }
    }
  }
}
