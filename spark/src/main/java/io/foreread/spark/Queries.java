package io.foreread.spark;

import java.util.List;
import org.apache.spark.sql.SparkSession;

/**
 * Builds a table of sales, or queries it. The queries print their rows. A last line gives the
 * seconds that they have taken, and those for which their tasks have waited.
 */
public final class Queries {
  private static final String COLUMNS =
      """
      id, id div 1000 as day, abs(hash(id, 1)) % 100000 as customer,
      concat('region-', abs(hash(id, 2)) % 12) as region,
      abs(xxhash64(id, 3)) % 1000000 as cents, abs(hash(id, 4)) % 50 as quantity,
      named_struct('weight', xxhash64(id, 5) % 90000, 'carrier', concat('c', abs(hash(id, 6)) % 7)) as shipping,
      array(hash(id, 7), hash(id, 8)) as tags, md5(string(id)) as receipt, sha1(string(id)) as note,
      xxhash64(id, 9) as visit, xxhash64(id, 10) as device, xxhash64(id, 11) as campaign
      """;

  /** They read dictionaries and nested columns, and the last skips row groups and pages. */
  private static final List<String> QUERIES =
      List.of(
          "select region, sum(cents * quantity) from sales group by region order by region",
          "select shipping.carrier, max(shipping.weight), bit_xor(visit) from sales group by 1 order by 1",
          "select sum(tags[0]), max(customer), bit_xor(device) from sales",
          "select count(*), bit_xor(campaign) from sales where day in (3, 45, 46, 130, 700, 2500, 4100)");

  private Queries() {}

  public static void main(String[] arguments) {
    SparkSession spark = SparkSession.builder().appName("sales").getOrCreate();
    if (arguments[0].equals("build")) {
      int files = Integer.parseInt(arguments[2]);
      spark.range(0, files * Long.parseLong(arguments[3]), 1, files).createOrReplaceTempView("ids");
      spark
          .sql("select " + COLUMNS + " from ids")
          .write()
          .option("parquet.block.size", 2 << 20)
          .option("parquet.page.row.count.limit", 2000)
          .parquet(arguments[1]);
    } else {
      long began = System.nanoTime();
      spark.read().parquet(arguments[1]).createOrReplaceTempView("sales");
      QUERIES.forEach(query -> System.out.println(spark.sql(query).collectAsList()));
      System.out.println((System.nanoTime() - began) / 1e9 + " " + TaskWaits.seconds());
    }
    spark.stop();
    // The executors' agents save their files as they exit, which Spark does not wait for.
    ProcessHandle.current().children().forEach(executor -> executor.onExit().join());
  }
}
