package io.foreread.bench.servers;

import io.foreread.buckets.Client;
import java.io.IOException;
import java.nio.ByteBuffer;
import java.nio.file.Files;
import java.nio.file.Path;
import java.util.ArrayList;
import java.util.Arrays;
import java.util.List;
import java.util.SplittableRandom;
import java.util.stream.Stream;

/**
 * Reads single rows of a table of 1.2 GB by Zipf's law, and checks each. One request in twenty
 * writes its row instead, and the server flushes those every five seconds.
 */
final class Cassandra implements Server {
  private static final int ROWS = 300_000;
  private static final int ROW_BYTES = 4096;
  private static final int CLIENTS = 4;
  private static final int REQUESTS_PER_WRITE = 20;
  private static final String INSERT = "INSERT INTO bench.items (id, body) VALUES (?, ?)";

  private static final String OPENED =
      """
      java.base/jdk.internal.misc java.base/jdk.internal.ref java.base/jdk.internal.loader java.base/jdk.internal.reflect
      java.base/jdk.internal.math java.base/jdk.internal.module java.base/sun.nio.ch java.base/java.io java.base/java.lang
      java.base/java.lang.module java.base/java.lang.reflect java.base/java.nio java.base/java.util java.base/java.util.concurrent
      java.base/java.util.concurrent.atomic java.base/java.net java.base/java.math java.sql/java.sql java.rmi/sun.rmi.registry
      java.rmi/sun.rmi.server java.management.rmi/com.sun.jmx.remote.internal.rmi jdk.management/com.sun.management.internal""";

  @Override
  public String unit() {
    return "requests";
  }

  @Override
  public int heapMebibytes() {
    return 768;
  }

  @Override
  public List<String> arguments(Site site) throws IOException {
    Path settings =
        Files.writeString(
            site.local().resolve("cassandra.yaml"),
            """
        cluster_name: bench
        num_tokens: 1
        partitioner: org.apache.cassandra.dht.Murmur3Partitioner
        endpoint_snitch: SimpleSnitch
        commitlog_sync: periodic
        commitlog_sync_period: 10s
        read_request_timeout: 60s
        write_request_timeout: 60s
        listen_address: 127.0.0.1
        rpc_address: 127.0.0.1
        native_transport_port: %1$d
        storage_port: %2$d
        seed_provider:
          - class_name: org.apache.cassandra.locator.SimpleSeedProvider
            parameters: [{seeds: "127.0.0.1:%2$d"}]
        data_file_directories: ["%3$s"]
        local_system_data_file_directory: "%4$s/system"
        """
                .formatted(site.port(), site.port() + 1, site.data(), site.local()));
    Path logging =
        Files.writeString(
            site.local().resolve("logback.xml"),
            """
        <configuration>
          <appender name="out" class="ch.qos.logback.core.ConsoleAppender"><encoder><pattern>%d %level %msg%n</pattern></encoder></appender>
          <root level="WARN"><appender-ref ref="out"/></root>
        </configuration>
        """);
    var words = new ArrayList<String>();
    Stream.of(OPENED.split("\\s+", -1))
        .forEach(each -> words.add("--add-opens=" + each + "=ALL-UNNAMED"));
    words.addAll(
        List.of(
            "-XX:TieredStopAtLevel=1",
            "-javaagent:" + site.jars().resolve("jamm.jar"),
            "-Dlogback.configurationFile=" + logging,
            "-Dcassandra.config=" + settings.toUri(),
            "-Dcassandra.storagedir=" + site.local(),
            "-Dcassandra.triggers_dir=" + site.local(),
            "-Dcassandra-foreground=yes",
            "-Dcassandra.skip_wait_for_gossip_to_settle=0",
            "-Dcassandra.shutdown_announce_in_ms=0",
            "org.apache.cassandra.service.CassandraDaemon"));
    return words;
  }

  @Override
  public void fill(Site site) throws IOException {
    try (var server = new CqlConnection(site.port())) {
      server.execute(
          server.prepare(
              "CREATE KEYSPACE bench WITH replication = {'class': 'SimpleStrategy', 'replication_factor': 1} AND durable_writes = false"));
      server.execute(
          server.prepare(
              "CREATE TABLE bench.items (id int PRIMARY KEY, body blob) WITH compaction = {'class': 'SizeTieredCompactionStrategy', 'enabled': false}"));
      byte[] insert = server.prepare(INSERT);
      for (int row = 0; row < ROWS; row++) {
        server.execute(insert, keyOf(row), bodyOf(row));
      }
      server.execute(
          server.prepare("ALTER TABLE bench.items WITH memtable_flush_period_in_ms = 5000"));
    }
  }

  /** A write gives a row the value that it had, so the tables that a run has flushed can go. */
  @Override
  public void undoRun(Path data, long builtMillis) throws IOException {
    try (Stream<Path> files = Files.walk(data)) {
      for (Path file : files.filter(Files::isRegularFile).toList()) {
        Path table = Path.of(file.toString().replaceFirst("[^-/]*$", "Data.db"));
        if (!Files.exists(table) || table.toFile().lastModified() > builtMillis) {
          Files.delete(file);
        }
      }
    }
  }

  @Override
  public List<Client> connect(Site site, SplittableRandom random) throws IOException {
    var clients = new ArrayList<Client>();
    while (clients.size() < CLIENTS) {
      clients.add(new Session(new CqlConnection(site.port())));
    }
    return clients;
  }

  private static byte[] keyOf(int row) {
    return ByteBuffer.allocate(Integer.BYTES).putInt(row).array();
  }

  private static byte[] bodyOf(int row) {
    byte[] body = new byte[ROW_BYTES];
    new SplittableRandom(row).nextBytes(body);
    return body;
  }

  private static final class Session implements Client {
    private final CqlConnection server;
    private final byte[] select;
    private final byte[] insert;

    Session(CqlConnection server) throws IOException {
      this.server = server;
      this.select = server.prepare("SELECT body FROM bench.items WHERE id = ?");
      this.insert = server.prepare(INSERT);
    }

    @Override
    public double step(SplittableRandom random) throws IOException {
      int row = Server.zipf(random, ROWS);
      if (random.nextInt(REQUESTS_PER_WRITE) == 0) {
        server.execute(insert, keyOf(row), bodyOf(row));
        return 1;
      }
      byte[] reply = server.execute(select, keyOf(row));
      if (!Arrays.equals(
          reply, Math.max(0, reply.length - ROW_BYTES), reply.length, bodyOf(row), 0, ROW_BYTES)) {
        throw new IOException("row " + row + " is wrong");
      }
      return 1;
    }

    @Override
    public void close() throws IOException {
      server.close();
    }
  }
}
