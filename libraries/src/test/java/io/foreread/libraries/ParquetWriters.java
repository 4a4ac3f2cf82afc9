package io.foreread.libraries;

import java.nio.file.Path;
import java.sql.DriverManager;
import java.util.SplittableRandom;
import org.apache.parquet.example.data.Group;
import org.apache.parquet.example.data.simple.SimpleGroup;
import org.apache.parquet.hadoop.example.ExampleParquetWriter;
import org.apache.parquet.io.LocalOutputFile;
import org.apache.parquet.schema.MessageType;
import org.apache.parquet.schema.MessageTypeParser;

/**
 * Each writes a file of four row groups. Its columns are the numbers {@code a} to {@code f}, {@code
 * city} with a dictionary, and the nested {@code place} and {@code tags}.
 */
enum ParquetWriters {
  /** It also writes page indexes. */
  PARQUET_JAVA {
    @Override
    void write(Path file) throws Exception {
      MessageType schema =
          MessageTypeParser.parseMessageType(
              """
          message row {
            required int64 a; required int64 b; required binary city (STRING); required int64 c;
            optional group place { required int64 x; required int64 y; }
            required int64 d; required int64 e; repeated int64 tags; required int64 f;
          }
          """);
      var random = new SplittableRandom(1);
      var builder = ExampleParquetWriter.builder(new LocalOutputFile(file)).withType(schema);
      try (var writer =
          builder.withRowGroupRowCountLimit(GROUP_ROWS).withPageRowCountLimit(2000).build()) {
        for (int rows = 0; rows < 4 * GROUP_ROWS; rows++) {
          Group row = new SimpleGroup(schema).append("city", "city-" + random.nextInt(500));
          for (String column : "a b c d e f tags tags".split(" ", -1)) {
            row.add(column, random.nextLong());
          }
          row.addGroup("place").append("x", random.nextLong()).append("y", random.nextLong());
          writer.write(row);
        }
      }
    }
  },
  DUCKDB {
    @Override
    void write(Path file) throws Exception {
      try (var connection = DriverManager.getConnection("jdbc:duckdb:");
          var statement = connection.createStatement()) {
        statement.execute("set autoinstall_known_extensions = false");
        statement.execute(
            """
            copy (select hash(i, 1) a, hash(i, 2) b, 'city-' || hash(i, 3) %% 500 city, hash(i, 4) c,
              {x: hash(i, 5), y: hash(i, 6)} place, hash(i, 7) d, hash(i, 8) e,
              [hash(i, 9), hash(i, 10)] tags, hash(i, 11) f from range(%d) t(i))
            to '%s' (format parquet, compression uncompressed, row_group_size %d)
            """
                .formatted(4 * GROUP_ROWS, file, GROUP_ROWS));
      }
    }
  };

  static final int GROUP_ROWS = 20_480;

  abstract void write(Path file) throws Exception;
}
