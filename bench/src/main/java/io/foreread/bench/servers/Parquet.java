package io.foreread.bench.servers;

import java.nio.file.Path;
import java.sql.Connection;
import java.sql.DriverManager;
import java.sql.ResultSet;
import java.sql.SQLException;
import java.sql.Statement;
import java.util.List;
import java.util.Properties;
import org.jspecify.annotations.Nullable;

/**
 * DuckDB sums two columns over a range of rows in one of 40 Parquet files, whose reads are native.
 */
final class Parquet extends Embedded {
  private static final int FILES = 40;
  private static final int ROWS = 1_000_000;
  private static final int GROUP = 25_000;

  @SuppressWarnings("unused")
  private @Nullable Connection kept;

  @Override
  public String unit() {
    return "queries";
  }

  @Override
  public int heapMebibytes() {
    return 128;
  }

  @Override
  List<String> flags() {
    return List.of();
  }

  private static Connection database() throws SQLException {
    var settings = new Properties();
    settings.setProperty("autoinstall_known_extensions", "false");
    settings.setProperty("memory_limit", "200MB");
    return DriverManager.getConnection("jdbc:duckdb::memory:bench", settings);
  }

  @Override
  void build(Path data) throws SQLException {
    try (Connection database = database();
        Statement statement = database.createStatement()) {
      for (int file = 0; file < FILES; file++) {
        statement.execute(
            "COPY (SELECT i AS id, hash(i, 1) AS a, hash(i, 2) AS b, hash(i, 3) AS c, hash(i, 4) AS d FROM range(%d) t(i)) TO '%s' (ROW_GROUP_SIZE %d)"
                .formatted(ROWS, data.resolve(file + ".parquet"), GROUP));
      }
    }
  }

  @Override
  Queries open(Path data) throws SQLException {
    // The database lasts for as long as one connection does.
    kept = database();
    return random -> {
      int from = random.nextInt(ROWS - 2 * GROUP);
      String query =
          "SELECT bit_xor(a) % 1000 + bit_xor(c) % 1000 FROM '"
              + data.resolve(Server.zipf(random, FILES) + ".parquet")
              + "' WHERE id BETWEEN "
              + from
              + " AND "
              + (from + 2 * GROUP);
      try (Connection own = database();
          Statement statement = own.createStatement();
          ResultSet rows = statement.executeQuery(query)) {
        rows.next();
        return rows.getLong(1);
      }
    };
  }
}
