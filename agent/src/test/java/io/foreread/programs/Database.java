package io.foreread.programs;

import io.foreread.testing.Fixtures;
import java.sql.Connection;
import java.sql.DriverManager;
import java.sql.ResultSet;
import java.sql.SQLException;
import java.sql.Statement;
import java.util.Arrays;
import java.util.HexFormat;
import java.util.SplittableRandom;

/**
 * Moves money between accounts in an embedded database. Arguments: a JDBC URL and the number of
 * transfers to reach. It first checks what it finds against a model, prints each commit, and ends
 * with a digest of the table.
 */
public final class Database {
  private static final int ACCOUNTS = 4000;

  private Database() {}

  public static void main(String[] arguments) throws SQLException {
    try (Connection db = DriverManager.getConnection(arguments[0]);
        Statement sql = db.createStatement()) {
      db.setAutoCommit(false);
      if (!db.getMetaData().getTables(null, null, "PROGRESS", null).next()) {
        create(db, sql);
      }
      ResultSet progress = sql.executeQuery("select done from progress");
      progress.next();
      int done = progress.getInt(1);
      int[] model = new int[ACCOUNTS];
      for (int transfer = 0; transfer < done; transfer++) {
        apply(model, transfer);
      }
      verify(sql, model);
      System.out.println("recovered " + done);
      while (done < Integer.parseInt(arguments[1])) {
        transfer(db, model, done++);
        System.out.println("committed " + done);
      }
      verify(sql, model);
      db.commit();
      System.out.println("digest " + Arrays.hashCode(model));
    }
  }

  private static void create(Connection db, Statement sql) throws SQLException {
    sql.execute("create table accounts(id int primary key, balance int, note varchar(1000))");
    try (var insert = db.prepareStatement("insert into accounts values(?, 0, ?)")) {
      for (int id = 0; id < ACCOUNTS; id++) {
        insert.setInt(1, id);
        insert.setString(2, note(id));
        insert.execute();
      }
    }
    sql.execute("create table progress(done int)");
    sql.execute("insert into progress values(0)");
    db.commit();
  }

  private static String note(int id) {
    return HexFormat.of().formatHex(Fixtures.bytes(450, id));
  }

  private static int[] apply(int[] model, int transfer) {
    int[] parties = new SplittableRandom(transfer).ints(0, ACCOUNTS).distinct().limit(12).toArray();
    model[parties[0]] -= transfer;
    model[parties[1]] += transfer;
    return parties;
  }

  private static void transfer(Connection db, int[] model, int transfer) throws SQLException {
    int[] parties = apply(model, transfer);
    try (var update =
            db.prepareStatement("update accounts set balance = balance + ? where id = ?");
        var select = db.prepareStatement("select id, balance, note from accounts where id = ?");
        var count = db.prepareStatement("update progress set done = done + 1")) {
      for (int party = 0; party < 2; party++) {
        update.setInt(1, party == 0 ? -transfer : transfer);
        update.setInt(2, parties[party]);
        update.execute();
      }
      for (int id : parties) {
        select.setInt(1, id);
        check(select.executeQuery(), model, 1);
      }
      count.execute();
    }
    db.commit();
  }

  private static void verify(Statement sql, int[] model) throws SQLException {
    check(sql.executeQuery("select id, balance, note from accounts"), model, ACCOUNTS);
  }

  private static void check(ResultSet rows, int[] model, int expected) throws SQLException {
    int found = 0;
    for (; rows.next(); found++) {
      int id = rows.getInt(1);
      if (rows.getInt(2) != model[id] || !rows.getString(3).equals(note(id))) {
        throw new AssertionError("account " + id + " is wrong");
      }
    }
    if (found != expected) {
      throw new AssertionError(found + " rows, not " + expected);
    }
  }
}
