package io.foreread.bench.servers;

import java.io.IOException;
import java.nio.file.Path;
import java.util.List;
import java.util.SplittableRandom;

/** A server that can be started on a folder of data, with the clients that load it. */
public interface Server {
  List<String> NAMES = List.of("kafka", "cassandra", "lucene", "duckdb");

  /**
   * Where one runs.
   *
   * @param data on the slow storage
   * @param local for settings and logs, which stay on a local disk
   * @param port on loopback; the next one is free too
   */
  record Site(Path data, Path local, Path jars, int port) {}

  /** One client. */
  interface Client extends AutoCloseable {
    /** Makes one request, and returns the work that it stands for; negative once none is left. */
    double step(SplittableRandom random) throws Exception;

    /** Whether the times of its requests count as the server's latency. */
    default boolean isTimed() {
      return true;
    }

    default long pauseMillis() {
      return 0;
    }

    @Override
    void close() throws IOException;
  }

  /** What its rate counts. */
  String unit();

  int heapMebibytes();

  default boolean needsNewJdk() {
    return false;
  }

  /** Whether all its files may be called {@code immutable}. */
  default boolean changesNoFile() {
    return false;
  }

  /** Writes its settings, and returns what follows the class path in its command. */
  List<String> arguments(Site site) throws IOException;

  /** The same for a command that must run once before its first start; empty if there is none. */
  default List<String> formatting(Site site) throws IOException {
    return List.of();
  }

  /** Gives an empty server its data. */
  default void fill(Site site) throws Exception {}

  /** Removes what a run has added to the data, if that would slow the next run down. */
  default void undoRun(Path data, long builtMillis) throws IOException {}

  /** Called once its port is open. It returns when they can make requests. */
  List<Client> connect(Site site, SplittableRandom random) throws Exception;

  static Server named(String name) {
    return switch (name) {
      case "kafka" -> new Kafka();
      case "cassandra" -> new Cassandra();
      case "lucene" -> new Vectors();
      case "duckdb" -> new Parquet();
      default ->
          throw new IllegalArgumentException(
              "no server is called " + name + "; expected one of " + NAMES);
    };
  }

  /** A rank below {@code count} by Zipf's law, with an exponent of one. */
  static int zipf(SplittableRandom random, int count) {
    return (int) Math.min(count, Math.pow(count + 1, random.nextDouble())) - 1;
  }
}
