package io.foreread.bench.programs;

import java.nio.file.Path;
import java.sql.Connection;
import java.sql.DriverManager;
import java.sql.PreparedStatement;
import java.sql.ResultSet;
import java.sql.SQLException;
import java.sql.Statement;
import java.util.SplittableRandom;
import java.util.zip.CRC32C;

/** A database: each job looks up one customer's orders, which lie all over a 300 MB table. */
final class Orders implements Program {
  private static final int ROWS = 300_000;
  private static final int CUSTOMERS = 150;
  private static final int ORDERS_EACH = 30;

  enum Engine {
    H2,
    SQLITE
  }

  private final Engine engine;
  private final boolean writes;

  Orders(Engine engine, boolean writes) {
    this.engine = engine;
    this.writes = writes;
  }

  private String url(Path data) {
    if (engine == Engine.SQLITE) {
      return "jdbc:sqlite:" + data.toAbsolutePath().resolve("orders.db");
    }
    return "jdbc:h2:"
        + data.toAbsolutePath().resolve("orders")
        + ";MAX_COMPACT_TIME=0;AUTO_COMPACT_FILL_RATE=0";
  }

  @Override
  public void build(Path data) throws SQLException {
    try (Connection db = DriverManager.getConnection(url(data));
        Statement sql = db.createStatement()) {
      db.setAutoCommit(engine == Engine.H2);
      sql.execute(
          "create table orders(id integer primary key, visits int, details varbinary(1000))");
      try (PreparedStatement insert = db.prepareStatement("insert into orders values(?, 0, ?)")) {
        for (int id = 0; id < ROWS; id++) {
          insert.setInt(1, id);
          insert.setBytes(2, Program.noise(1000, id));
          insert.execute();
        }
      }
      db.setAutoCommit(true);
    }
  }

  @Override
  public long run(Path data, int day) throws SQLException {
    var digest = new CRC32C();
    try (Connection db =
            DriverManager.getConnection(
                url(data) + (writes || engine == Engine.SQLITE ? "" : ";ACCESS_MODE_DATA=r"));
        PreparedStatement select = db.prepareStatement("select details from orders where id = ?");
        PreparedStatement update =
            db.prepareStatement("update orders set visits = visits + 1 where id = ?")) {
      for (int customer : Program.jobs(day, CUSTOMERS)) {
        var orders = new SplittableRandom(customer);
        for (int order = 0; order < ORDERS_EACH; order++) {
          int id = orders.nextInt(ROWS);
          select.setInt(1, id);
          try (ResultSet row = select.executeQuery()) {
            row.next();
            digest.update(row.getBytes(1));
          }
          if (writes && order % 10 == 0) {
            update.setInt(1, id);
            update.execute();
          }
        }
      }
    }
    return digest.getValue();
  }
}
