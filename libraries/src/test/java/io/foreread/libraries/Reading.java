package io.foreread.libraries;

import io.foreread.hints.Hints;
import java.io.BufferedReader;
import java.io.IOException;
import java.io.InputStreamReader;
import java.lang.ref.WeakReference;
import java.net.URI;
import java.nio.charset.StandardCharsets;
import java.util.ArrayList;
import java.util.Arrays;
import java.util.HashMap;
import java.util.List;
import java.util.Map;
import java.util.Random;
import java.util.concurrent.Executors;
import java.util.concurrent.Future;
import java.util.concurrent.FutureTask;

/** The program under test. It does what each line of its input says, and answers with a line. */
public final class Reading {
  private final Map<String, Client> clients = new HashMap<>();
  private final Map<String, Client.Stream> streams = new HashMap<>();
  private final List<WeakReference<ClassLoader>> loaders = new ArrayList<>();

  private Reading() {}

  public static void main(String[] arguments) throws IOException {
    var program = new Reading();
    var in = new BufferedReader(new InputStreamReader(System.in, StandardCharsets.UTF_8));
    for (String line; (line = in.readLine()) != null; ) {
      try {
        System.out.println(program.perform(List.of(line.split(" ", -1))));
      } catch (Exception e) {
        var chain = new StringBuilder("error");
        for (Throwable cause = e; cause != null; cause = cause.getCause()) {
          chain.append(" ").append(cause.getClass().getSimpleName());
        }
        System.out.println(chain);
      }
    }
    System.exit(0);
  }

  private String perform(List<String> words) throws Exception {
    List<String> rest = words.subList(Math.min(2, words.size()), words.size());
    switch (words.get(0)) {
      case "connect" ->
          clients.put(words.get(1), Client.of(Library.valueOf(rest.get(0)), targetOf(rest)));
      case "disconnect" -> clients.get(words.get(1)).close();
      case "open" -> streams.put(words.get(1), clients.get(rest.get(0)).open(rest.get(1)));
      case "close" -> streams.remove(words.get(1)).close();
      case "hint" ->
          Hints.willReadObject(
              URI.create(words.get(1)), Long.parseLong(rest.get(0)), Long.parseLong(rest.get(1)));
      case "read" -> {
        return Contents.sumOf(
            streams
                .get(words.get(1))
                .read(
                    Long.parseLong(rest.get(0)),
                    Integer.parseInt(rest.get(1)),
                    Integer.parseInt(rest.get(2))));
      }
      case "crowd" -> {
        return crowd(
            streams.get(words.get(1)),
            Contents.of(Integer.parseInt(rest.get(0)), Integer.parseInt(rest.get(1))));
      }
      case "do" -> {
        return clients.get(words.get(1)).perform(rest);
      }
      case "apart" -> {
        return readApart(words.get(1), rest);
      }
      case "loaders" -> {
        System.gc();
        return Long.toString(loaders.stream().filter(loader -> loader.get() != null).count());
      }
      default -> throw new IllegalArgumentException(words.get(0));
    }
    return "ok";
  }

  /** The words are a library, an endpoint, a bucket, a user, and settings. */
  private static Client.Target targetOf(List<String> words) {
    var settings = new HashMap<String, String>();
    words.stream()
        .skip(4)
        .map(setting -> setting.split("=", 2))
        .forEach(pair -> settings.put(pair[0], pair[1]));
    return new Client.Target(words.get(1), words.get(2), words.get(3), settings);
  }

  /** Eight threads make seeded positioned reads of one stream. Returns how many were wrong. */
  private static String crowd(Client.Stream stream, byte[] expected) throws Exception {
    var threads = Executors.newFixedThreadPool(8);
    var results = new ArrayList<Future<Boolean>>();
    for (int seed = 0; seed < 200; seed++) {
      var random = new Random(seed);
      int length = 1 + random.nextInt(100_000);
      int from = random.nextInt(expected.length - length);
      results.add(
          threads.submit(
              () ->
                  Arrays.equals(
                      stream.read(from, length, 0), 0, length, expected, from, from + length)));
    }
    threads.shutdown();
    int wrong = 0;
    for (Future<Boolean> result : results) {
      wrong += result.get() ? 0 : 1;
    }
    return Integer.toString(wrong);
  }

  /**
   * Reads through a copy of the libraries that a class loader of its own shades with a prefix, and
   * drops that.
   */
  private String readApart(String prefix, List<String> words) throws Exception {
    try (var loader = new ShadingLoader(prefix)) {
      loaders.add(new WeakReference<>(loader));
      // The SDK leaves values in the thread, so that must end too.
      var reading =
          new FutureTask<>(
              () ->
                  loader
                      .loadClass(Reading.class.getName())
                      .getMethod("readOnce", List.class)
                      .invoke(null, words));
      var thread = new Thread(reading);
      thread.setContextClassLoader(loader);
      thread.start();
      return (String) reading.get();
    }
  }

  /**
   * Reads the start of the object {@code shared} twice. It closes the client, but leaks the stream.
   */
  public static String readOnce(List<String> words) throws Exception {
    try (Client client = Client.of(Library.valueOf(words.get(0)), targetOf(words))) {
      Client.Stream stream = client.open("shared");
      stream.read(0, 1000, 0);
      return Contents.sumOf(stream.read(0, 1000, 0));
    }
  }
}
