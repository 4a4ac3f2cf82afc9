package io.foreread.programs;

import static java.nio.charset.StandardCharsets.UTF_8;

import io.foreread.testing.Fixtures;
import java.io.BufferedReader;
import java.io.IOException;
import java.io.InputStreamReader;
import java.net.InetAddress;
import java.net.InetSocketAddress;
import java.nio.channels.Selector;
import java.nio.channels.ServerSocketChannel;
import java.nio.channels.SocketChannel;
import java.nio.file.Path;
import java.sql.Connection;
import java.sql.DriverManager;
import java.sql.PreparedStatement;
import java.sql.ResultSet;
import java.sql.SQLException;
import java.util.List;
import java.util.Random;
import java.util.concurrent.ExecutorService;
import java.util.concurrent.Executors;
import java.util.concurrent.FutureTask;
import java.util.stream.IntStream;
import java.util.zip.CRC32C;
import org.apache.kafka.common.network.PlaintextTransportLayer;
import org.apache.kafka.common.record.FileRecords;
import org.apache.lucene.document.Document;
import org.apache.lucene.document.StoredField;
import org.apache.lucene.index.DirectoryReader;
import org.apache.lucene.index.IndexWriter;
import org.apache.lucene.index.IndexWriterConfig;
import org.apache.lucene.store.MMapDirectory;

/**
 * Real libraries whose reads never pass through Java's: mapped Lucene, SQLite and Kafka's log. Each
 * line of input is a command and a path, and is answered with a digest of what was read.
 */
public final class Unseen {
  private static final int ROWS = 24_000;
  private static final int ROW_BYTES = 2000;

  private final ExecutorService thread = Executors.newSingleThreadExecutor();
  private DirectoryReader index;
  private Connection database;

  private Unseen() {}

  public static void main(String[] arguments) throws Exception {
    OtherThreads.awaitIdleIfAsked();
    var program = new Unseen();
    var in = new BufferedReader(new InputStreamReader(System.in, UTF_8));
    for (String line; (line = in.readLine()) != null; ) {
      List<String> words = List.of(line.split(" ", -1));
      Path path = Path.of(words.get(1));
      int[] rows =
          words.size() < 4
              ? new int[0]
              : rows(Integer.parseInt(words.get(2)), Integer.parseInt(words.get(3)));
      System.out.println(
          switch (words.get(0)) {
            case "lucene" -> program.documents(path, rows);
            case "sqlite" -> program.select(path, rows);
            case "new-thread" -> program.thread.submit(() -> 0).get();
            case "sqlite-as-agent" -> program.selectAsTheAgent(path, rows);
            case "kafka" -> send(path);

            default -> throw new IllegalArgumentException(line);
          });
    }
    program.thread.shutdown();
  }

  private static int[] rows(int count, int seed) {
    return new Random(seed).ints(count, 0, ROWS).toArray();
  }

  private static byte[] row(int number) {
    return Fixtures.bytes(ROW_BYTES, number);
  }

  /** The right answer to reading so many rows or documents. */
  public static String expected(int count, int seed) {
    var digest = new CRC32C();
    IntStream.of(rows(count, seed)).forEach(number -> digest.update(row(number)));
    return Long.toString(digest.getValue());
  }

  public static void buildIndex(Path folder) throws IOException {
    try (var writer =
        new IndexWriter(
            new MMapDirectory(folder), new IndexWriterConfig().setRAMBufferSizeMB(200))) {
      for (int number = 0; number < ROWS; number++) {
        var document = new Document();
        document.add(new StoredField("body", row(number)));
        writer.addDocument(document);
      }
    }
  }

  public static void buildDatabase(Path file) throws SQLException {
    try (Connection db = DriverManager.getConnection("jdbc:sqlite:" + file)) {
      db.setAutoCommit(false);
      db.createStatement().execute("create table t(id integer primary key, body blob)");
      PreparedStatement insert = db.prepareStatement("insert into t values(?, ?)");
      for (int number = 0; number < ROWS; number++) {
        insert.setInt(1, number);
        insert.setBytes(2, row(number));
        insert.execute();
      }
      db.commit();
    }
  }

  private long documents(Path folder, int[] rows) throws IOException {
    index = index != null ? index : DirectoryReader.open(new MMapDirectory(folder));
    var digest = new CRC32C();
    var stored = index.storedFields();
    for (int number : rows) {
      var body = stored.document(number).getBinaryValue("body");
      digest.update(body.bytes, body.offset, body.length);
    }
    return digest.getValue();
  }

  /** Its transaction stays open, and with it SQLite's shared lock. */
  private long select(Path file, int[] rows) throws SQLException {
    if (database == null) {
      database = DriverManager.getConnection("jdbc:sqlite:" + file);
      database.setAutoCommit(false);
    }
    var digest = new CRC32C();
    try (PreparedStatement select = database.prepareStatement("select body from t where id = ?")) {
      for (int number : rows) {
        select.setInt(1, number);
        try (ResultSet found = select.executeQuery()) {
          found.next();
          digest.update(found.getBytes(1));
        }
      }
    }
    return digest.getValue();
  }

  /** On a thread that takes a name like those of the agent's workers, long after its birth. */
  private long selectAsTheAgent(Path file, int[] rows) throws Exception {
    return thread
        .submit(
            () -> {
              Thread.currentThread().setName("foreread-late");
              return select(file, rows);
            })
        .get();
  }

  /** As a broker sends a log to a consumer that is behind. */
  private static String send(Path log) throws Exception {
    try (var server =
            ServerSocketChannel.open()
                .bind(new InetSocketAddress(InetAddress.getLoopbackAddress(), 0));
        var socket = SocketChannel.open(server.getLocalAddress());
        var consumer = server.accept();
        var selector = Selector.open()) {
      FileRecords records = FileRecords.open(log.toFile(), false);
      var received =
          new FutureTask<>(
              () -> consumer.socket().getInputStream().readNBytes(records.sizeInBytes()));
      new Thread(received).start();
      var transport =
          new PlaintextTransportLayer(socket.configureBlocking(false).register(selector, 0));
      for (int sent = 0; sent < records.sizeInBytes(); ) {
        sent += records.writeTo(transport, sent, Math.min(1 << 20, records.sizeInBytes() - sent));
      }
      return Fixtures.checksum(received.get(), 0, records.sizeInBytes());
    }
  }
}
